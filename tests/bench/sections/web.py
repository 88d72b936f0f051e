"""The web viewer's edits, over a slow line."""

import json
import os
import statistics
import subprocess

from harness import BIN, ROOT, row


def report() -> None:
    result = json.loads(subprocess.run(
        ["node", ROOT / "tests/web/latency.js"], env={**os.environ, "KARST_BIN_DIR": str(BIN)},
        check=True, stdout=subprocess.PIPE).stdout)
    trips = result["roundTrips"]
    print(f"{len(trips)} edits from a page that is loading the default world, 100 ms away")
    row("round trips to the receipt, median", f"{statistics.median(trips):.2f}",
        "target: at most 1.3")
    row("the slowest", f"{max(trips):.2f}")
    row("sockets of a page", str(max(result["sockets"])), "target: 1")
