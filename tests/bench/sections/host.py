"""What meshes cost the host, which is all that is left once a GPU runs the kernels."""

import ctypes
import re
import socket
import time
import urllib.request
from pathlib import Path

from harness import BIN, BUILDS, WORLDS, await_idle, compared, medians, row, run, server_process

SIDE = 10
# By the server's kinds of job, and the names of its other threads.
SERIAL = {"meshing": "the GL thread", "views": "the call", "reading": "reading in the client"}
SPREAD = {"preparing": "preparing", "encoding": "encoding", "decoding": "decoding in the client"}


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return f"127.0.0.1:{free.getsockname()[1]}"


def metrics_of(address: str) -> dict[str, float]:
    with urllib.request.urlopen(f"http://{address}/metrics") as page:
        return {kind or name: float(value) for name, kind, value in
                re.findall(r'(?m)^karst_(\w+)(?:\{kind="(\w+)"\})? (.*)', page.read().decode())}


def host_seconds(pid: int) -> float:
    """Of all threads but the driver's, which on llvmpipe run the kernels."""
    clock = ctypes.c_int()
    ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock))
    seconds = time.clock_gettime(clock.value)
    for task in Path(f"/proc/{pid}/task").iterdir():
        try:
            if (task / "comm").read_text().startswith(("driver", "llvmpipe")):
                seconds -= int((task / "schedstat").read_text().split()[0]) / 1e9
        except (FileNotFoundError, ProcessLookupError):
            continue
    return seconds


def one_run(programs: Path, encoding: str) -> dict[str, float]:
    """Nanoseconds and bytes for each triangle, from a cold server."""
    metrics = free_address()
    with server_process("--world", WORLDS / "benchmark.toml", "--metrics", metrics,
                        programs=programs, environment={"KARST_BACKEND": "opengl"}) as started:
        address, pid = started
        await_idle(pid)
        before = {**metrics_of(metrics), "all": host_seconds(pid)}
        read = run("karst-bench", "fetch", address, encoding, "--side", SIDE)
        after = {"all": host_seconds(pid), **metrics_of(metrics)}
        decoded = run("karst-bench", "fetch", address, encoding, "--side", SIDE, "--decode")
    seconds = {name: after.get(name, 0) - before.get(name, 0) for name in ("all", *SERIAL, *SPREAD)}
    seconds.update(reading=read["processor"], decoding=decoded["processor"] - read["processor"],
                   bytes=read["bytes"] / 1e9)
    return {name: value / read["triangles"] * 1e9 for name, value in seconds.items()}


def round_trips() -> None:
    metrics = free_address()
    with server_process("--metrics", metrics, "--backend=opengl") as (address, pid):
        await_idle(pid)
        print("Round trips to the GPU in the default world, with batches as llvmpipe's pace allows")
        for name, command in (("a join with an 8 km view", "settle"), ("123 edits", "warm")):
            before = metrics_of(metrics)
            run("karst-bench", command, address)
            await_idle(pid)
            trips, chunks = (metrics_of(metrics)[key] - before[key]
                             for key in ("gpu_round_trips_total", "chunks_meshed_total"))
            row(f"{name}: for each of {chunks:,.0f} chunks", f"{trips / chunks:.2f}",
                f"{trips:.0f} in all")


def report() -> None:
    for encoding in ("ENCODING_MESHOPT", "ENCODING_LATTICE"):
        runs = [[one_run(programs, encoding) for programs in BUILDS] for _ in range(5)]
        print(f"Processor time for each triangle of {SIDE}^3 cold chunks, in {encoding}")
        compared("the server in all", [[ns["all"] for ns in each] for each in runs], "{:.1f} ns",
                 0.5)
        compared("bytes", [[ns["bytes"] for ns in each] for each in runs], "{:.3f}", 1)
        ours = medians([each[BUILDS.index(BIN)] for each in runs])
        for stages, kind in ((SPREAD, "on many cores"), (SERIAL, "serial")):
            for name, text in stages.items():
                row(f"{text}, {kind}", f"{ours[name]:.1f} ns")
        row("the longest serial stage would cap a GPU at",
            f"{1e3 / max(ours[name] for name in SERIAL):.0f} M/s")
    round_trips()
