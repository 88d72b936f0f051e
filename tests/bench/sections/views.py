"""Cold views of the worlds that people make, and of those that they have built in."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from harness import BUILDS, WORLDS, cold_view, compared, row, run, scratch, server_process

RUNS = 3
FIELDS = {
    "dunes": "y - 40 * perlin2(300, 4) - 6 * ridged2(60, 2)",
    "crags": "ground = y - 300 * simplex2(1500, 6) + 14 * simplex3(45, 3)\n"
             "caves = 30 * (ridged3(90, 2) - 0.85) - max(0, 140 - y)\n"
             "smax(ground, caves, 2.5)",
    "heightmap": 'y - heightmap("hills.r32", 8, 1) + 2 * perlin3(12, 2)'}


def write_worlds(folder: Path) -> dict[str, Path]:
    side = 2048
    along = np.minimum(np.arange(side), side - np.arange(side)) / side
    waves = np.hypot(along[:, None], along[None, :side // 2 + 1])
    spectrum = np.fft.rfft2(np.random.default_rng(1).normal(size=(side, side)))
    hills = np.fft.irfft2(spectrum / (waves + 1 / 400) ** 2.2)
    (120 * hills / hills.std()).astype("<f4").tofile(folder / "hills.r32")
    worlds = {"default": WORLDS / "default.toml"}
    for name, field in FIELDS.items():
        worlds[name] = folder / f"{name}.toml"
        worlds[name].write_text(f"seed = 1\ncell_size = 0.5\nfield = {json.dumps(field)}\n")
    return worlds


def measure(name: str, target: float, *terms: Any, runs: int = RUNS) -> None:
    views = [[cold_view(programs, *terms) for programs in BUILDS] for _ in range(runs)]
    compared(name, [[view["seconds"] for view in each] for each in views], "{:.2f} s", target)
    ours, *baseline = views[0]
    row("  triangles and chunks shown", f"{ours['triangles']:,}, {ours['chunks']:,}",
        "".join(f"baseline {view['triangles']:,}, {view['chunks']:,}" for view in baseline))


def report() -> None:
    with scratch() as folder:
        worlds = write_worlds(folder)
        print("A cold 8 km view")
        for name, world in worlds.items():
            measure(name, 0.65, world, 8000)
        print("A cold 2 km view of the default world, with small brushes over a square kilometre")
        for count in (1_000, 100_000):
            store = folder / f"{count}.db"
            # By the older server, since a newer one opens what that has stored.
            with server_process("--world", worlds["default"], "--store", store,
                                programs=BUILDS[-1]) as (address, _):
                run("karst-bench", "scatter", address, "--brushes", count)
            measure(f"{count:,} brushes", 0.3, worlds["default"], 2000, store,
                    runs=RUNS if count < 100_000 else 1)
