"""Baking: its time beside landlab's, what it does to hollows and rivers, and a view of it."""

import json
import os
import statistics
from pathlib import Path
from typing import Any

import numpy as np

from harness import BIN, WORLDS, cold_view, row, run, scratch

RUNS = 3
CORES = len(os.sched_getaffinity(0))
HEIGHTS = {"ridged": "400 * ridged2(3000, 6)", "perlin": "600 * perlin2(2500, 7)",
           "simplex": "300 * simplex2(2000, 6)"}
JACKSBORO = "/usr/share/matplotlib/mpl-data/sample_data/jacksboro_fault_dem.npz"


def bake(folder: Path, height: str, points: tuple[int, int] = (1024, 1024), seed: int = 1,
         spacing: int = 8, threads: int = CORES) -> Any:
    area = [0, 0, *((side - 1) * spacing for side in points)]
    (folder / "world.toml").write_text(
        f'seed = {seed}\nfield = "y - eroded()"\n[erosion]\nheight = {json.dumps(height)}\n'
        f'area = {area}\nspacing = {spacing}\n')
    return run("karst-bench", "erosion", folder / "world.toml", "--threads", threads,
               "--samples", folder / "plain")


def shape(name: str, result: Any) -> None:
    row(name, f"{result['hollows']:.3f} / {result['dryHollows']:.4f}",
        f"Hack {result['hackBefore']:.2f} to {result['hack']:.2f}; "
        f"hollows held {result['meanDepthBefore']:.2f} m of rain")


def speed(folder: Path) -> None:
    def seconds(**terms: Any) -> float:
        return statistics.median(
            float(bake(folder, HEIGHTS["ridged"], **terms)["seconds"]) for _ in range(RUNS))

    large, alone, usual = seconds(points=(2048, 2048)), seconds(threads=1), seconds()
    result = bake(folder, HEIGHTS["ridged"])
    row(f"1,024 by 1,024, on {CORES} cores", f"{usual:.2f} s",
        f"{alone:.2f} s on one; {result['bytes'] / 2**20:.1f} MiB in the store")
    row("2,048 by 2,048", f"{large:.2f} s", f"ratio {large / usual:.1f}, target: at most 6")
    if "KARST_LANDLAB" not in os.environ:
        row("landlab", "not run", "set KARST_LANDLAB to a Python that has it")
        return
    theirs = run(Path(os.environ["KARST_LANDLAB"]).absolute(),
                 Path(__file__).with_name("with_landlab.py"), folder / "plain",
                 json.dumps(result["stages"]))["seconds"]
    row("landlab, on the same lattices and steps", f"{theirs:.2f} s",
        f"ratio {usual / theirs:.2f} ({alone / theirs:.2f} on one core), target: at most 0.2")


def views() -> None:
    def cost(world: str) -> float:
        view = cold_view(BIN, WORLDS / f"{world}.toml", 8000)
        return float(view["seconds"] / view["triangles"])

    runs = [(cost("island"), cost("default")) for _ in range(RUNS)]
    ratio = statistics.median(island / default for island, default in runs)
    row("a triangle of a cold 8 km view of island",
        f"{statistics.median(island for island, _ in runs) * 1e9:.0f} ns",
        f"{ratio:.2f} of the default world's, target: at most 1.3")


def report() -> None:
    with scratch() as folder:
        print("Erosion: the share of hollows left, all / dry (targets: under 0.2 / 0.05), "
              "and Hack's exponent (0.5 to 0.65)")
        for name, height in HEIGHTS.items():
            for seed in (1, 2, 3):
                shape(f"{name}, seed {seed}", bake(folder, height, seed=seed))
        real = np.load(JACKSBORO)["elevation"]
        rows, columns = real.shape
        real.astype("<f4").tofile(folder / "real.r32")
        shape("the Jacksboro fault, Tennessee",
              bake(folder, f'heightmap("real.r32", 90, 1, "{columns}x{rows}")',
                   (columns, rows), spacing=90))
        print("Erosion: time")
        speed(folder)
    views()
