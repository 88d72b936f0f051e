"""Crowds of bots against a real server of the default world."""

import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from harness import BUILDS, await_idle, compared, row, run, server, server_process

MIB = 1 << 20
SECONDS = 40


def run_bots(address: str, count: int, *flags: object, seconds: int = SECONDS) -> Any:
    return run("karst", "--server", address, "bots", "--count", count, "--seconds", seconds,
               "--json", *flags)


def crowd(count: int, radius: int, **targets: str) -> None:
    with server() as address:
        bots = run_bots(address, count, "--radius", radius)

    def target(name: str) -> str:
        return f"target: {targets[name]}" if name in targets else ""

    print(f"{count} bots within 500 m that see {radius} m, {bots['edits']} edits in {SECONDS} s")
    row("ticks a second", f"{bots['tickRate']:.1f}", target("ticks"))
    row("falls through the ground", str(bots["falls"]), "target: 0")
    row("server memory", f"{bots['serverResidentBytes'] / MIB:.0f} MiB", target("memory"))
    row("edit to visible, p50 / p99",
        f"{bots['editLatencyP50Ms']:.0f} / {bots['editLatencyP99Ms']:.0f} ms")
    row("terrain for each client", f"{bots['terrainBytesPerClient'] / MIB:.1f} MiB")
    row("states for each client", f"{bots['stateBytesPerSecond'] / 1e3:.1f} kB/s", target("states"))
    row("share of states held for colliders", f"{bots['heldShare']:.1%}")


def edits_in_a_crowd(count: int, target: float) -> None:
    """Each build with its own bots, in turns."""
    def once(programs: Path) -> Any:
        with server_process(programs=programs) as (address, pid):
            await_idle(pid)
            return run(programs / "karst", "--server", address, "bots", "--count", count,
                       "--seconds", SECONDS, "--radius", 200, "--json")

    runs = [[once(programs) for programs in BUILDS] for _ in range(3)]
    print(f"{count} bots within 500 m that see 200 m")
    for name, key in (("edit to visible, p50", "editLatencyP50Ms"), ("  p99", "editLatencyP99Ms")):
        compared(name, [[bots[key] for bots in each] for each in runs], "{:.0f} ms", target)
    for name, key, scale in (("ticks a second", "tickRate", 1), ("falls", "falls", 1),
                             ("server memory in MiB", "serverResidentBytes", MIB),
                             ("kB/s of states for each", "stateBytesPerSecond", 1e3)):
        ours, *baseline = (statistics.median(bots[key] / scale for bots in each)
                           for each in zip(*runs))
        row(name, f"{ours:.1f}", "".join(f"baseline {value:.1f}" for value in baseline))


def live_soak() -> None:
    with server() as address, ThreadPoolExecutor() as pool:
        beside = pool.submit(run_bots, address, 64, seconds=140)
        soak = run("karst-bench", "live-soak", address, "--seconds", 120)
        bots = beside.result()
    print(f"{soak['seen']} players and bodies under {soak['edits']} edits, in real time for 2 "
          "minutes, beside 64 bots")
    row(f"longest of {soak['burials']} burials", f"{soak['longestBuried']:.2f} s")
    row("lost", str(soak["lost"] + bots["falls"]), "target: 0")
    row("ticks a second", f"{bots['tickRate']:.1f}")


def report() -> None:
    crowd(64, 8000, ticks="60")
    crowd(64, 200, states="at most 7.5")
    edits_in_a_crowd(250, 0.5)
    edits_in_a_crowd(500, 0.25)
    live_soak()
