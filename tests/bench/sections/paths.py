"""Finding paths in the default world, and walking them."""

from typing import Any

from harness import BUILDS, WORLDS, await_idle, compared, row, run, server_process

COUNT = 100


def report() -> None:
    results: list[Any] = []
    for programs in BUILDS:
        with server_process(programs=programs) as (address, pid):
            await_idle(pid)
            results.append(run("karst-bench", "paths", address, WORLDS / "default.toml",
                               "--count", COUNT))
    print(f"{COUNT} searches between random places 20 to 300 m apart, one at a time")
    compared("the mean time, cold", [[sum(each["cold"]) / COUNT for each in results]], "{:.3f} s",
             0.125)
    compared("the slowest", [[max(each["cold"]) for each in results]], "{:.2f} s", 0.25)
    ours = results[0]
    row("paths a second, when asked for again", f"{ours['warm']:.0f}")
    for name, count in ours["results"].items():
        row(f"  {name.removeprefix('PATH_RESULT_')}: how many, and the mean time",
            f"{count}, {ours['seconds'][name] / count:.2f} s",
            "".join(f"baseline {each['results'].get(name, 0)}" for each in results[1:]))
    arrived = 1 - len(ours["stragglers"]) / ours["results"]["PATH_RESULT_FOUND"]
    row("players who arrived", f"{arrived:.1%}", "target: at least 98%")
