"""A place that has been smoothed over and over."""

from harness import row, run


def report() -> None:
    for radius in (2, 5, 10):
        result = run("karst-bench", "smooth", "--radius", radius)
        print(f"100 and 10,000 dabs of radius {radius} m, in one 64 m square of 3 m bumps")
        for key, name in (("plain", "the next dab and its chunk"), ("afterDig", "on a fresh dig")):
            young, old = result[key]
            row(name, f"{young * 1e3:.1f} / {old * 1e3:.1f} ms")
            row("their ratio", f"{old / young:.2f}", "target: at most 2")
        row("bytes of store for each", f"{result['youngBytes']:.0f} / {result['oldBytes']:.0f}",
            "target: at most 4000")
