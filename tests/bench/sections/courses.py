"""A player on a thousand random obstacle courses, and on flights of stairs."""

from harness import row, run


def report() -> None:
    result = run("karst-bench", "courses")
    print(f"{result['courses']:,} courses of ramps, ditches, stairs, walls, doors and low ceilings")
    row("failures", str(len(result["failures"])), "target: 0")
    row("the least share of full speed", f"{result['slowest']:.2f}", "target: at least 0.9")
    for failure in result["failures"]:
        print(f"  {failure}")
    for mesher in ("transvoxel", "dual_contouring", "surface_nets", "blocky"):
        sweeps = [run("karst-bench", "stairs", mesher, "--seed", seed) for seed in range(1, 11)]
        failures = [failure for sweep in sweeps for failure in sweep["failures"]]
        print(f"{sum(sweep['flights'] for sweep in sweeps):,} flights of stairs, with {mesher}")
        row("failures", str(len(failures)), "target: 0")
        for failure in failures:
            print(f"  {failure}")
