"""The simulation alone, and the soak on a simulated clock."""

import statistics

from harness import WORLDS, row, run

WALKERS = 1000
BALLS = 1500


def simulate(*flags: object) -> dict[str, float]:
    result: dict[str, float] = run("karst-bench", "simulation", WORLDS / "default.toml", *flags)
    return result


def alone() -> None:
    pairs = [[simulate("--players", WALKERS, "--threads", threads) for threads in (1, 2)]
             for _ in range(3)]
    print(f"{WALKERS:,} players who walk within 500 m in the default world; only steps are timed")
    processor = statistics.median(one["processor"] for one, _ in pairs)
    row("processor time a player and tick", f"{processor / WALKERS * 1e6:.1f} us")
    gain = statistics.median(one["tick"] / two["tick"] for one, two in pairs)
    row("speed on two threads, over that on one", f"{gain:.2f}", "target: at least 1.6")
    endings = {result["checksum"] for pair in pairs for result in pair}
    row("different endings in six runs", str(len(endings)), "target: 1")

    balls = simulate("--bodies", BALLS, "--threads", 2)
    print(f"{BALLS:,} rolling balls, ten for each of {BALLS // 10} clients")
    row(f"a tick, with {balls['running']:,.0f} awake and not held", f"{balls['tick'] * 1e3:.1f} ms")


def report() -> None:
    alone()
    soak = run("karst-bench", "soak", "--seconds", 600)
    print(f"32 players and 100 bodies for 10 simulated minutes, under {soak['edits']} edits;")
    print("the clock stops five times a second until the colliders are there")
    row(f"longest of {soak['burials']} burials", f"{soak['longestBuried']:.2f} s",
        "target: at most 0.5")
    row("lost", str(soak["lost"]), "target: 0")
