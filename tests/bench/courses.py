"""A player on a thousand random obstacle courses."""

from harness import row, run


def report() -> None:
    result = run("karst-bench", "courses")
    print(f"{result['courses']:,} courses of ramps, ditches, stairs, walls, doors and low ceilings")
    row("failures", str(len(result["failures"])), "target: 0")
    row("the least share of full speed", f"{result['slowest']:.2f}", "target: at least 0.9")
    for failure in result["failures"]:
        print(f"  {failure}")
