"""What meshes cost the host, which is all that is left once a GPU runs the kernels."""

import collections
import ctypes
import re
import socket
import time
import urllib.request
from pathlib import Path

from harness import WORLDS, medians, row, run, server_process

SIDE = 10
# By the server's kinds of job, and the names of its other threads. The driver's run the kernels,
# and the rest are gRPC's.
SERIAL = {"meshing": "the GL thread", "views": "the call", "rest": "gRPC in the server",
          "reading": "reading in the client"}
SPREAD = {"preparing": "preparing", "deliver": "copying and hashing", "encoding": "encoding",
          "decoding": "decoding in the client"}


def processor_seconds(pid: int, metrics: str) -> dict[str, float]:
    seconds: dict[str, float] = collections.defaultdict(float)
    for task in Path(f"/proc/{pid}/task").iterdir():
        try:
            name = (task / "comm").read_text().strip()
            spent = int((task / "schedstat").read_text().split()[0]) / 1e9
        except (FileNotFoundError, ProcessLookupError):
            continue
        if name not in ("tick", "work", "store", "gl"):
            seconds[name if name in ("driver", "clock") else "rest"] += spent
    with urllib.request.urlopen(f"http://{metrics}/metrics") as page:
        for kind, value in re.findall(r'work_seconds_total\{kind="(\w+)"\} (.*)',
                                      page.read().decode()):
            seconds[kind] = float(value)
    # What is left was spent by threads that have ended, and most of those delivered meshes.
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock))
    seconds["deliver"] += time.clock_gettime(clock.value) - sum(seconds.values())
    return seconds


def one_run(encoding: str) -> dict[str, float]:
    """Nanoseconds for each triangle, from a cold server."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        metrics = f"127.0.0.1:{free.getsockname()[1]}"
    with server_process("--world", WORLDS / "benchmark.toml", "--metrics", metrics) as started:
        address, pid = started
        before = processor_seconds(pid, metrics)
        read = run("karst-bench", "fetch", address, encoding, "--side", SIDE)
        after = processor_seconds(pid, metrics)
        decoded = run("karst-bench", "fetch", address, encoding, "--side", SIDE, "--decode")
    seconds = {name: after[name] - before[name] for name in (*SERIAL, *SPREAD, "driver")}
    seconds.update(reading=read["processor"], decoding=decoded["processor"] - read["processor"])
    meshing = run("karst-bench", "meshing", WORLDS / "benchmark.toml", "--side", SIDE)
    seconds.update(alone=meshing["seconds"], whole=read["seconds"])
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
            f"{1e3 / ns['alone']:.1f} / {1e3 / ns['whole']:.1f} M/s")
        row("the cap, over the rate of meshing alone", f"{ns['alone'] / longest:.1f}",
            "target: at least 10")
