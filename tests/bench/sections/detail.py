"""Triangle budgets, and the detail that buildings add."""

from harness import WORLDS, row, run

WORLD = WORLDS / "default.toml"


def report() -> None:
    print("A cold 8 km view of the default world: triangles, seconds, KiB, error of the skyline")
    for budget in (0, 1_000_000, 400_000, 150_000, 50_000):
        r = run("karst-bench", "budget", WORLD, "--max-triangles", budget)
        row(f"with a budget of {budget}",
            f"{r['triangles']} / {r['seconds']:.1f} / {r['bytes'] >> 10} / {r['skyline']:.2f} px",
            "target: at most 1 px" if budget == 400_000 else "")

    print("A 2 km view of the default world: triangles over the bare world's, seconds, and how")
    print("many of the nearest houses are whole")
    for houses, width, distance in ((25, 150, 200), (25, 150, 500), (25, 150, 1000),
                                    (2000, 4000, 0)):
        r = run("karst-bench", "town", WORLD, "--houses", houses, "--width", width,
                "--distance", distance)
        row(f"{houses} houses over {width} m, from {distance} m",
            f"{r['triangles'] / r['bare']:.2f} / {r['seconds']:.1f} / "
            f"{r.get('whole', 0)}, out to {r.get('wholeWithin', 0):.0f} m",
            "target: at most 2" if houses == 25 else "")
