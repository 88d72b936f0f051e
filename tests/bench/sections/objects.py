"""What the default world's objects add to a join."""

from harness import WORLDS, medians, row, run


def report() -> None:
    command = ["cold-view", WORLDS / "default.toml", "--radius", 8000]
    runs = []
    for _ in range(5):
        bare, wooded = run("karst-bench", *command), run("karst-bench", *command, "--objects")
        runs.append({"bare": bare["settled"], "wooded": wooded["settled"],
                     "time": wooded["settled"] / bare["settled"], "objects": wooded["objects"],
                     "bytes": wooded["bytes"] / bare["bytes"],
                     "each": (wooded["bytes"] - bare["bytes"]) / wooded["objects"]})
    median = medians(runs)
    print("A cold 8 km view of the default world, without and with objects; the median of five")
    row("objects within their sight", f"{median['objects']:,}", "target: at least 50,000")
    row("settled", f"{median['bare']:.2f} / {median['wooded']:.2f} s")
    row("their ratio", f"{median['time']:.2f}", "target: at most 1.3")
    row("the ratio of the bytes", f"{median['bytes']:.3f}", "target: at most 1.25")
    row("bytes for each object", f"{median['each']:.1f}")
