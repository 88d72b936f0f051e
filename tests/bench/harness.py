"""Runs the built programs for the benchmarks."""

import contextlib
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Iterator

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build" / "bin"
WORLDS = ROOT / "server" / "worlds"
# The build/bin of another checkout. Some sections measure its server in turn with ours.
BASELINE = Path(os.environ["KARST_BASELINE"]).resolve() if "KARST_BASELINE" in os.environ else None
BUILDS = [BIN, BASELINE] if BASELINE else [BIN]


def run(program: str | Path, *arguments: object) -> Any:
    """Runs one of our programs and returns the JSON that it prints."""
    command = [str(BIN / program), *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="karst-bench-") as folder:
        yield Path(folder)


@contextlib.contextmanager
def server_process(*flags: object, programs: Path = BIN,
                   environment: dict[str, str] | None = None) -> Iterator[tuple[str, int]]:
    """Runs karst-server on loopback, in a folder of its own, and gives its address and id."""
    command = [str(programs / "karst-server"), "--listen", "127.0.0.1:0", *map(str, flags)]
    with scratch() as folder, open(folder / "log", "w") as log, subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=log, text=True,
            env={**os.environ, **(environment or {})}) as process:
        try:
            assert process.stdout is not None
            if not (line := process.stdout.readline()):
                raise RuntimeError((folder / "log").read_text())
            yield line.split()[-1], process.pid
        finally:
            process.terminate()


@contextlib.contextmanager
def server(*flags: object) -> Iterator[str]:
    with server_process(*flags) as (address, _):
        yield address


def await_idle(pid: int) -> None:
    """Until a server that nobody calls has nothing left to compile."""
    def ticks() -> int:
        return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15]))

    before = -100
    while (now := ticks()) > before + 5:
        before = now
        time.sleep(0.25)


def cold_view(programs: Path, world: Path, radius: int, store: Path | None = None) -> Any:
    """From a new server, once that has all its kernels."""
    with scratch() as folder:
        if store:
            shutil.copy(store, folder / "world.db")
        with server_process("--world", world, "--store", folder / "world.db",
                            programs=programs) as (address, pid):
            await_idle(pid)
            return run("karst-bench", "settle", address, "--radius", radius)


def medians(runs: list[dict[str, float]]) -> dict[str, float]:
    return {name: statistics.median(each[name] for each in runs) for name in runs[0]}


def row(name: str, value: str, target: str = "") -> None:
    print(f"  {name:<46}{value:>14}   {target}".rstrip(), flush=True)


def compared(name: str, runs: list[list[float]], form: str, target: float) -> None:
    """A row of medians. Each run has our figure, and then the baseline's if there is one."""
    ours, *baseline = (statistics.median(each) for each in zip(*runs))
    comparison = ""
    if baseline:
        ratio = statistics.median(mine / theirs for mine, theirs in runs)
        comparison = (f"baseline {form.format(baseline[0])}, ratio {ratio:.2f}, "
                      f"target: at most {target}")
    row(name, form.format(ours), comparison)
