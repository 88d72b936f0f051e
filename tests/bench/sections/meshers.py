"""The meshers side by side."""

import statistics
from pathlib import Path

from harness import WORLDS, row, run, scratch

SETTINGS = {
    "transvoxel": "",
    "transvoxel, midpoint": "midpoint = true",
    "dual_contouring": "mesher = 'dual_contouring'",
    "surface_nets": "mesher = 'surface_nets'",
    "blocky": "mesher = 'blocky'",
    "transvoxel, simplify 0.1": "simplify = 0.1",
    "dual_contouring, simplify 0.1": "mesher = 'dual_contouring'\nsimplify = 0.1",
}


def variant(folder: Path, world: str, settings: str) -> Path:
    path = folder / world
    path.write_text(settings + "\n" + (WORLDS / world).read_text())
    return path


def report() -> None:
    with scratch() as folder:
        for name, command in (("6^3 chunks of the benchmark field", ("meshing", "--side", 6)),
                              ("The default world's 8 km view", ("view",))):
            world = "default.toml" if command[0] == "view" else "benchmark.toml"
            # In turns, because the speed of a shared machine drifts.
            pairs = [[run("karst-bench", *command, variant(folder, world, SETTINGS[mesher]))
                      ["seconds"]
                      for mesher in ("transvoxel", "dual_contouring")] for _ in range(7)]
            plain, dual = (statistics.median(times) for times in zip(*pairs))
            print(name)
            row("transvoxel / dual_contouring", f"{plain * 1e3:.0f} / {dual * 1e3:.0f} ms")
            row("their ratio", f"{statistics.median(b / a for a, b in pairs):.2f}",
                "target: at most 1.5")

        print("The default world's 8 km view; errors in cells, mean / 99th percentile")
        print(f"  {'':<30}{'seconds':>8}{'triangles':>11}{'MiB':>6}{'level 0':>15}{'all':>15}")
        triangles = {}
        for name, settings in SETTINGS.items():
            view = run("karst-bench", "view", variant(folder, "default.toml", settings))
            triangles[name] = view["triangles"]
            errors = "".join(f"{view[k]['mean']:>9.3f}/{view[k]['p99']:.3f}"
                             for k in ("finest", "all"))
            print(f"  {name:<30}{view['seconds']:>8.1f}{view['triangles']:>11,}"
                  f"{view['bytes'] / (1 << 20):>6.1f}{errors}", flush=True)
        share = triangles["transvoxel, simplify 0.1"] / triangles["transvoxel"]
        row("share of triangles left by simplifying", f"{share:.3f}", "target: at most 0.333")
