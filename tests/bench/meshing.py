"""Meshing speed, against VTK's Flying Edges on the same samples."""

import statistics
import time
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from harness import WORLDS, row, run, scratch, server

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


def cold_export(vtk_seconds_a_triangle: float) -> None:
    runs = []
    for _ in range(3):
        with server("--world", WORLDS / "benchmark.toml") as address, scratch() as folder:
            start = time.perf_counter()
            triangles = run("karst", "--server", address, "export", "--box=0,0,0,128,128,128",
                            "--out", folder / "out.ply")["triangles"]
            runs.append(time.perf_counter() - start)
    seconds = statistics.median(runs)
    print("A cold karst export of 8^3 chunks to PLY, as a whole process")
    row(f"{triangles:,} triangles", f"{seconds * 1e3:.0f} ms")
    row("VTK ratio", f"{seconds / triangles / vtk_seconds_a_triangle:.1f}", "target: at most 14")


def report() -> None:
    for side in (4, 10):
        with scratch() as folder:
            samples = folder / "samples"
            ours = run("karst-bench", "meshing", WORLDS / "benchmark.toml",
                       "--side", side, "--samples", samples)
            vtk_seconds, vtk_triangles = time_vtk(samples)
        print(f"Meshing {side}^3 chunks of the benchmark field on {ours['renderer']}")
        row(f"Karst, {ours['triangles']:,} triangles", f"{ours['seconds'] * 1e3:.1f} ms",
            f"hash {ours['hash']:016x}")
        for stage, seconds in ours["stages"].items():
            row(f"  {stage}", f"{seconds * 1e3:.1f} ms")
        row(f"VTK, {vtk_triangles:,} triangles", f"{vtk_seconds * 1e3:.1f} ms")
        ratio = ours["seconds"] / ours["triangles"] / (vtk_seconds / vtk_triangles)
        row("VTK ratio", f"{ratio:.2f}", "target: at most 6")
        sizes = ours["encodings"]
        for name, target in (("meshopt", 3.5), ("lattice", 1.5)):
            row(f"bytes a triangle, {name}", f"{sizes[name] / ours['triangles']:.2f}",
                f"target: at most {target}")
        row("mean error of lattice normals", f"{sizes['normalDegrees']:.2f} deg",
            "target: at most 3")
    cold_export(vtk_seconds / vtk_triangles)
