"""Crowds of bots against a real server of the default world."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from harness import row, run, server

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
    crowd(250, 200, ticks="at least 57", memory="under 1536")
    for count in (300, 350, 400):
        crowd(count, 200)
    live_soak()
