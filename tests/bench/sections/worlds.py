"""Joining a world, and worlds with long logs."""

from harness import WORLDS, medians, row, run

MIB = 1 << 20


def joining() -> None:
    result = run("karst-bench", "join", WORLDS / "default.toml")
    first = result["first"]
    print("Joining a cold server with an 8 km view of the default world")
    row("terrain to the horizon / settled", f"{first['horizon']:.2f} / {first['settled']:.2f} s")
    row("their ratio", f"{first['horizon'] / first['settled']:.3f}", "target: at most 0.1")
    again = result["again"]["bytes"] + result["offerBytes"]
    row("first join / again from the disk cache", f"{first['bytes'] >> 10} / {again >> 10} KiB")
    row("their ratio", f"{again / first['bytes']:.3f}", "target: under 0.05")
    row("bytes for each settled triangle", f"{first['bytes'] / first['triangles']:.2f}")
    row("a dig is visible after, median / slowest",
        f"{result['edit'] * 1e3:.0f} / {result['slowestEdit'] * 1e3:.0f} ms")


def streamed_view(world: str, radius: int, *flags: str) -> None:
    view = medians([run("karst-bench", "cold-view", WORLDS / world, "--radius", radius, *flags)
                    for _ in range(5)])
    print(f"A cold {radius} m view of {world}, in {view['swaps']} swaps; the median of five")
    row("terrain to the horizon / settled", f"{view['horizon']:.2f} / {view['settled']:.2f} s")
    row("bytes for each settled triangle", f"{view['bytes'] / view['triangles']:.2f}",
        "target: at most 1.5")


def dig_and_fetch() -> None:
    pairs = [[run("karst-bench", "dig", "--spheres", n)["seconds"] for n in (10_000, 100_000)]
             for _ in range(5)]
    median = medians([{"few": few, "many": many, "ratio": many / few} for few, many in pairs])
    print("10,000 and 100,000 spheres in 64^3 cells of 1 m; the median of five")
    row("a dig, and a fetch of its chunk",
        f"{median['few'] * 1e3:.1f} / {median['many'] * 1e3:.1f} ms")
    row("their ratio", f"{median['ratio']:.2f}", "target: at most 1.5")


def report() -> None:
    joining()
    streamed_view("default.toml", 8000)
    streamed_view("benchmark.toml", 40, "--from-origin")
    dig_and_fetch()

    few, many = (run("karst-bench", "old", "--brushes", n, "--width", 64)
                 for n in (10_000, 100_000))
    print("10,000 and 100,000 spheres in one 64 m cube, on a flat plane")
    row("one more edit is visible after", f"{few['edit'] * 1e3:.0f} / {many['edit'] * 1e3:.0f} ms")
    row("their ratio", f"{many['edit'] / few['edit']:.2f}", "target: at most 2")

    none, few, many = (run("karst-bench", "old", "--brushes", n, "--width", 10_000)
                       for n in (0, 100_000, 1_000_000))
    print("1,000,000 spheres over 10 km of a flat plane")
    row("peak server memory", f"{many['peakBytes'] / MIB:.0f} MiB", "target: under 1024")
    row("a 4 km view settles in", f"{many['join']:.1f} s")
    row("an edit, in an empty world / here",
        f"{none['edit'] * 1e3:.1f} / {many['edit'] * 1e3:.1f} ms")
    row("their ratio", f"{many['edit'] / none['edit']:.2f}", "target: at most 2")
    for step in ("import", "restart"):
        row(f"{step}, with 100,000 / here", f"{few[step]:.1f} / {many[step]:.1f} s")
        row("their ratio", f"{many[step] / few[step]:.1f}", "target: at most 12")
    row("listing an area / reverting them all", f"{many['query']:.1f} / {many['revert']:.1f} s")
    row("peak server memory by then", f"{many['peakBytesAfterRevert'] / MIB:.0f} MiB")
