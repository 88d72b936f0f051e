"""What meshes cost the host, which is all that is left once a GPU runs the kernels."""

import collections
import ctypes
import time
from pathlib import Path

from harness import WORLDS, medians, row, run, server_process

SIDE = 10
# By the names of the server's threads. The driver's run the kernels, and the rest are gRPC's.
SERIAL = {"gl": "the GL thread", "calls": "the call", "rest": "gRPC in the server",
          "reading": "reading in the client"}
SPREAD = {"prepare": "preparing", "deliver": "copying and hashing", "encode": "encoding",
          "decoding": "decoding in the client"}


def processor_seconds(pid: int) -> dict[str, float]:
    seconds: dict[str, float] = collections.defaultdict(float)
    for task in Path(f"/proc/{pid}/task").iterdir():
        try:
            name = (task / "comm").read_text().strip()
            spent = int((task / "schedstat").read_text().split()[0]) / 1e9
        except (FileNotFoundError, ProcessLookupError):
            continue
        seconds[name if name in (*SERIAL, *SPREAD, "driver", "tick") else "rest"] += spent
    # Only the delivering threads come and go, so the time of those that have ended is theirs.
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock))
    seconds["deliver"] += time.clock_gettime(clock.value) - sum(seconds.values())
    return seconds


def one_run(encoding: str) -> dict[str, float]:
    """Nanoseconds for each triangle, from a cold server."""
    with server_process("--world", WORLDS / "benchmark.toml") as (address, pid):
        before = processor_seconds(pid)
        read = run("karst-bench", "fetch", address, encoding, "--side", SIDE)
        after = processor_seconds(pid)
        decoded = run("karst-bench", "fetch", address, encoding, "--side", SIDE, "--decode")
    seconds = {name: after[name] - before[name] for name in (*SERIAL, *SPREAD, "driver")}
    seconds.update(reading=read["processor"], decoding=decoded["processor"] - read["processor"])
    meshing = run("karst-bench", "meshing", WORLDS / "benchmark.toml", "--side", SIDE)
    seconds.update(meshing=meshing["seconds"], whole=read["seconds"])
    return {name: value / read["triangles"] * 1e9 for name, value in seconds.items()}


def report() -> None:
    for encoding in ("ENCODING_MESHOPT", "ENCODING_LATTICE"):
        ns = medians([one_run(encoding) for _ in range(5)])
        print(f"Processor time for each triangle of {SIDE}^3 cold chunks, in {encoding}")
        row("the driver's threads: on llvmpipe, the kernels", f"{ns['driver']:.1f} ns")
        for stages, kind in ((SPREAD, "on many cores"), (SERIAL, "serial")):
            for name, text in stages.items():
                row(f"{text}, {kind}", f"{ns[name]:.1f} ns")
        row("the host in all", f"{sum(ns[name] for name in (*SERIAL, *SPREAD)):.1f} ns")
        longest = max(ns[name] for name in SERIAL)
        row("the longest serial stage would cap a GPU at", f"{1e3 / longest:.0f} M/s")
        row("here: meshed alone / also delivered",
            f"{1e3 / ns['meshing']:.1f} / {1e3 / ns['whole']:.1f} M/s")
        row("the cap, over the rate of meshing alone", f"{ns['meshing'] / longest:.1f}",
            "target: at least 10")
