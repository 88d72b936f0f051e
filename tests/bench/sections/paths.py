"""Finding paths in the default world, and walking them."""

from harness import WORLDS, row, run

COUNT = 200


def report() -> None:
    result = run("karst-bench", "paths", WORLDS / "default.toml", "--count", COUNT)
    print(f"{COUNT} paths between random places 20 to 300 m apart, one at a time")
    row("paths a second, cold / asked again", f"{result['cold']:.1f} / {result['warm']:.0f}")
    for name, count in result["results"].items():
        row(f"  {name.removeprefix('PATH_RESULT_')}: how many, and the mean time",
            f"{count}, {result['seconds'][name] / count:.2f} s")
    row("players who arrived", f"{1 - len(result['stragglers']) / COUNT:.1%}",
        "target: at least 98%")
