"""The soak, and a crowd of bots against a real server."""

from harness import row, run, server

MIB = 1 << 20


def crowd(count: int, is_target: bool) -> None:
    with server() as address:
        bots = run("karst", "--server", address, "bots", "--count", count, "--seconds", 40,
                   "--json")

    def target(text: str) -> str:
        return f"target: {text}" if is_target else ""

    print(f"{count} bots within 500 m in the default world, {bots['edits']} edits in 40 s")
    row("ticks a second", f"{bots['tickRate']:.1f}", target("at least 57"))
    row("falls through the ground", str(bots["falls"]), target("0"))
    row("server memory", f"{bots['serverResidentBytes'] / MIB:.0f} MiB", target("under 1536"))
    row("edit to visible, p50 / p99",
        f"{bots['editLatencyP50Ms']:.0f} / {bots['editLatencyP99Ms']:.0f} ms")
    row("terrain / states for each client",
        f"{bots['terrainBytesPerClient'] / MIB:.1f} / {bots['stateBytesPerClient'] / MIB:.1f} MiB")
    row("share of states held for colliders", f"{bots['heldShare']:.1%}")


def report() -> None:
    soak = run("karst-bench", "soak", "--seconds", 600)
    print(f"32 players and 100 bodies for 10 simulated minutes, under {soak['edits']} edits;")
    print("the clock stops five times a second until the colliders are there")
    row(f"longest of {soak['burials']} burials", f"{soak['longestBuried']:.2f} s",
        "target: at most 0.5")
    row("lost", str(soak["lost"]), "target: 0")
    for count in (32, 64, 96, 128):
        crowd(count, is_target=count == 64)
