"""Sixteen ordinary bots beside each greedy client in turn."""

from harness import run

KINDS = ["nobody", "views", "boxes", "splines", "undo", "rays", "joins", "reflection", "bombs",
         "roads", "drafts", "copies", "unread"]
LIMITS: dict[str, list[str]] = {"advised": [], "default": ["--default-limits"]}


def report() -> None:
    for limits, flags in LIMITS.items():
        print(f"16 bots in the default world, with the {limits} limits, beside")
        print(f"  {'':<12}{'ticks/s':>9}{'edit, ms':>10}{'ratio':>7}{'peak MiB':>10}")
        alone = 0.0
        for kind in KINDS:
            result = run("karst-bench", "greedy", kind, *flags)
            alone = alone or result["editMs"]
            print(f"  {kind:<12}{result['tickRate']:>9.1f}{result['editMs']:>10.0f}"
                  f"{result['editMs'] / alone:>7.1f}{result['peakMib']:>10.0f}", flush=True)
    print("  targets, with the advised limits: at least 57, a ratio of at most 5, under 1024")
