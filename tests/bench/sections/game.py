"""What a game's authority costs, in the default world."""

from harness import medians, row, run

SECONDS = 20


def approval() -> None:
    times = run("karst-bench", "approval")
    print("400 digs of radius 1 m by a builder, on loopback, p50 / p99")
    for name, key in (("no rules", "plain"), ("measured", "measure"), ("judged too", "approval")):
        row(name, f"{times[key]['p50Ms']:.2f} / {times[key]['p99Ms']:.2f} ms")
    for name, key in (("judging adds to a measured dig", "measure"), ("  to a plain one", "plain")):
        row(name, f"{times['approval']['p50Ms'] - times[key]['p50Ms']:.2f} ms", "target: at most 2")


def sleepers() -> None:
    runs = [[run("karst-bench", "sleepers", count, "--seconds", SECONDS) for count in (0, 100_000)]
            for _ in range(7)]
    none, many = (medians(list(each)) for each in zip(*runs))
    ratios = sorted(pair[1]["tickMs"] / pair[0]["tickMs"] for pair in runs)
    print("64 bots, with no entities and with 100,000 asleep from 1 to 14 km away; seven pairs")
    row("a tick", f"{none['tickMs']:.2f} / {many['tickMs']:.2f} ms")
    row("their ratio, median (least, greatest)",
        f"{ratios[3]:.2f} ({ratios[0]:.2f}, {ratios[-1]:.2f})", "target: at most 1.1")
    row("memory for each", f"{(many['residentBytes'] - none['residentBytes']) / 100_000:.0f} bytes")


def walkers() -> None:
    result = run("karst-bench", "walkers", 500, "--seconds", 2 * SECONDS)
    print("64 bots and 500 walkers of three sizes, half of which follow them")
    row("ticks a second", f"{result['ticksPerSecond']:.1f}", "target: 60")
    row("a tick", f"{result['tickMs']:.2f} ms")
    row("awake / walking", f"{result['awake']:.0f} / {result['walking']}")
    row("arrivals", str(result["arrivals"]))


def report() -> None:
    approval()
    sleepers()
    walkers()
