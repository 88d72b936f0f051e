"""Twenty minutes of clients that join, stall and vanish."""

import random
import signal
import statistics
import subprocess
import time

from harness import BIN, WORLDS, row, run, server

MINUTES = 20
MIB = 1 << 20


def visit(address: str, choices: random.Random) -> None:
    """A few bots come, perhaps stop reading for a while, and are killed."""
    command = [str(BIN / "karst"), "--server", address, "bots", "--count=2", "--seconds=60",
               "--spread=2000", "--radius=100", "--edits-per-second=1",
               f"--seed={choices.randrange(1 << 30)}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as bots:
        try:
            time.sleep(choices.uniform(0.1, 3))
            if choices.random() < 0.5:
                bots.send_signal(signal.SIGSTOP)
                time.sleep(choices.uniform(1, 5))
        finally:
            bots.kill()


def report() -> None:
    choices = random.Random(1)
    quarters: list[list[float]] = [[], [], [], []]
    with server("--world", WORLDS / "flat.toml", "--cache-mib", 32) as address:
        start = time.monotonic()
        while (share := (time.monotonic() - start) / (MINUTES * 60)) < 1:
            visit(address, choices)
            stats = run("karst", "--server", address, "info", "--json")["stats"]
            quarters[int(4 * share)].append(stats["residentBytes"] / MIB)
    print(f"{sum(map(len, quarters))} groups of clients over {MINUTES} minutes, "
          f"{stats['chunksMeshed']:,} chunks meshed")
    row("median MiB in each quarter", " ".join(f"{statistics.median(q):.0f}" for q in quarters),
        "target: level")
