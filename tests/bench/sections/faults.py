"""A server that is killed again and again."""

from harness import row, run


def report() -> None:
    crash = run("karst-bench", "crash")
    print(f"200 rounds of SIGKILL under load, with {crash['acknowledged']:,} batches acknowledged")
    row("lost / stored in part", f"{crash['lost']} / {crash['partial']}", "target: 0 / 0")
