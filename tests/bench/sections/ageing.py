"""What a long history costs: one more dig, and a restart."""

import re
import time
from pathlib import Path
from typing import Any

from harness import BIN, BUILDS, await_idle, compared, row, run, scratch, server_process

PLANE = 'cell_size = 0.5\nfield = "y - 31.7"\n'


def dig_after(digs: int, kind: str, width: int, programs: Path) -> float:
    with scratch() as folder:
        (folder / "w.toml").write_text(PLANE)
        with server_process("--world", folder / "w.toml", programs=programs) as (address, pid):
            await_idle(pid)
            result = run("karst-bench", "tunnel", address, "--pid", pid, "--brushes", digs,
                         "--kind", kind, "--width", width)
    return float(1000 * result["seconds"])


def tunnel(width: int) -> None:
    print(f"One more dig of a tunnel that wanders in {width} x 16 x {width} m, in processor time")
    oldest = {}
    for kind in ("plain", "blended", "capsule", "stamp", "paint"):
        times = [dig_after(digs, kind, width, BIN) for digs in (100, 5000, 30_000)]
        row(f"{kind}, after 100 / 5,000 / 30,000", " / ".join(f"{t:.1f}" for t in times) + " ms")
        oldest[kind] = times[-1]
    row("blended to plain", f"{oldest['blended'] / oldest['plain']:.2f}", "target: at most 3")
    baseline = [dig_after(30_000, "blended", width, programs) for programs in BUILDS[1:]]
    compared("blended, after 30,000", [[oldest["blended"], *baseline]], "{:.1f} ms", 0.2)


def smoothing() -> None:
    for radius in (2, 5, 10):
        result = run("karst-bench", "smooth", "--radius", radius)
        print(f"100 and 10,000 dabs of radius {radius} m, in one 64 m square of 3 m bumps")
        for key, name in (("plain", "the next dab and its chunk"), ("afterDig", "on a fresh dig")):
            young, old = result[key]
            row(name, f"{young * 1e3:.1f} / {old * 1e3:.1f} ms")
            row("their ratio", f"{old / young:.2f}", "target: at most 2")
        row("bytes of store for each", f"{result['youngBytes']:.0f} / {result['oldBytes']:.0f}",
            "target: at most 4000")


def restart(store: Path, programs: Path, radius: int) -> tuple[float, float]:
    """The seconds until a view from the spawn point is settled, and the peak memory in MiB."""
    start = time.monotonic()
    with server_process("--store", store, programs=programs) as (address, pid):
        seconds = time.monotonic() - start
        seconds += run("karst-bench", "settle", address, "--radius", radius)["seconds"]
        peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return seconds, int(peak[0]) / 1024


def restarts(edits: list[Any], radii: tuple[int, ...] = (200,),
             builds: list[Path] = BUILDS) -> tuple[float, float]:
    """Gives our medians for the first radius."""
    medians = []
    with scratch() as folder:
        (folder / "w.toml").write_text(PLANE)
        store = folder / "w.db"
        with server_process("--world", folder / "w.toml", "--store", store) as (address, _):
            run("karst-bench", edits[0], address, *edits[1:])
        index = sum(each.stat().st_size for each in folder.glob("w.db-index/*"))
        row("the store / its index", f"{store.stat().st_size >> 20} / {index >> 20} MiB")
        for radius in radii:
            for programs in builds:  # So that each has its shaders compiled.
                restart(store, programs, radius)
            runs = [[restart(store, programs, radius) for programs in builds] for _ in range(3)]
            for i, (name, form) in enumerate((("time", "{:.2f} s"), ("memory", "{:.0f} MiB"))):
                compared(f"restart to a settled {radius} m view: {name}",
                         [[each[i] for each in pair] for pair in runs], form, 0.35)
                medians.append(sorted(pair[0][i] for pair in runs)[1])
    return medians[0], medians[1]


def spheres() -> None:
    print("1,000,000 spheres over 10 x 10 km")
    few = restarts(["spheres", "--brushes", 1_000_000, "--width", 10_000])
    for width in (10_000, 31_623):
        print(f"10,000,000 spheres over {width / 1000:.0f} x {width / 1000:.0f} km")
        many = restarts(["spheres", "--brushes", 10_000_000, "--width", width], builds=[BIN])
        row("to the million's: time / memory", f"{many[0] / few[0]:.2f} / {many[1] / few[1]:.2f}",
            "target: at most 2")


def stamps() -> None:
    print("500 different stamps of a million points, from 0.5 to 1.5 km away")
    restarts(["stamps", "--brushes", 500], radii=(200, 2000))


def report() -> None:
    tunnel(32)
    smoothing()
    spheres()
    stamps()
