"""Meshing speed, against VTK's Flying Edges on the same samples."""

import statistics
import time
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from harness import WORLDS, medians, row, run, scratch, server

POINTS = 33


def time_vtk(samples: Path) -> tuple[float, int]:
    """The median seconds, and the triangles, for meshing ready samples chunk by chunk."""
    images = []
    for values in np.fromfile(samples, dtype=np.float32).reshape(-1, POINTS**3):
        image = vtkImageData()
        image.SetDimensions(POINTS, POINTS, POINTS)
        image.GetPointData().SetScalars(numpy_to_vtk(values, deep=True))
        images.append(image)
    mesher = vtkFlyingEdges3D()
    mesher.SetValue(0, 0.0)
    mesher.ComputeNormalsOn()
    mesher.ComputeScalarsOff()
    runs = []
    for _ in range(9):
        triangles = 0
        start = time.perf_counter()
        for image in images:
            mesher.SetInputData(image)
            mesher.Update()
            triangles += mesher.GetOutput().GetNumberOfPolys()
        runs.append(time.perf_counter() - start)
    return statistics.median(runs), triangles


def cold_export() -> float:
    """Seconds for each triangle."""
    with server("--world", WORLDS / "benchmark.toml") as address, scratch() as folder:
        start = time.perf_counter()
        triangles: int = run("karst", "--server", address, "export", "--box=0,0,0,128,128,128",
                             "--out", folder / "out.ply")["triangles"]
        return (time.perf_counter() - start) / triangles


def compare(world: Path, side: int, with_export: bool = False) -> None:
    command = ["meshing", world, "--side", side]
    runs = []
    with scratch() as folder:
        ours = run("karst-bench", *command, "--samples", folder / "samples")
        # In turns, because the speed of a shared machine drifts.
        for _ in range(5):
            seconds = run("karst-bench", *command)["seconds"]
            vtk_seconds, vtk_triangles = time_vtk(folder / "samples")
            unit = vtk_seconds / vtk_triangles
            export = cold_export() if with_export else 0
            runs.append({"ours": seconds, "vtk": vtk_seconds, "export": export,
                         "ratio": seconds / ours["triangles"] / unit,
                         "export ratio": export / unit})
    median = medians(runs)
    print(f"Meshing {side}^3 chunks of {world.name} on {ours['renderer']}")
    row(f"Karst, {ours['triangles']:,} triangles", f"{median['ours'] * 1e3:.1f} ms",
        f"hash {ours['hash']:016x}")
    row("cores kept busy", f"{ours['busyCores']:.2f}")
    for stage, seconds in ours["stages"].items():
        row(f"  on OpenGL: {stage}", f"{seconds * 1e3:.1f} ms")
    row(f"VTK, {vtk_triangles:,} triangles", f"{median['vtk'] * 1e3:.1f} ms")
    row("VTK ratio", f"{median['ratio']:.2f}", "target: at most 2.5")
    row("  in each run", " ".join(f"{each['ratio']:.2f}" for each in runs))
    sizes = ours["encodings"]
    for name, target in (("meshopt", 3.5), ("lattice", 1.5)):
        row(f"bytes a triangle, {name}", f"{sizes[name] / ours['triangles']:.2f}",
            f"target: at most {target}")
    row("mean error of lattice normals", f"{sizes['normalDegrees']:.2f} deg", "target: at most 3")
    if with_export:
        print("A cold karst export of 8^3 chunks to PLY, as a whole process")
        row("for each triangle", f"{median['export'] * 1e9:.0f} ns")
        row("VTK ratio", f"{median['export ratio']:.1f}", "target: at most 6")


def report() -> None:
    compare(WORLDS / "benchmark.toml", 4)
    compare(WORLDS / "benchmark.toml", 10, with_export=True)
    with scratch() as folder:
        (folder / "perlin.toml").write_text(
            (WORLDS / "benchmark.toml").read_text().replace("value3", "perlin3"))
        compare(folder / "perlin.toml", 10)
