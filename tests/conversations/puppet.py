"""The Python client's part in tests/web/conversations.test.js, which says what a puppet does."""

import json
import signal
import sys
from pathlib import Path

from installed import karst


def perform(address: str, token_file: str) -> None:
    client = karst.Client(address, token=Path(token_file).read_text)
    world = client.info()
    watcher = client.watch((0, 2, 0), 40)
    player = client.play(position=(30, 0, 0))
    report: dict[str, object] = {}
    last = ""
    while True:
        if (swap := watcher.poll(0.05)) is not None:
            world = swap.world or world
            chunks = []
            for key, chunk in watcher.chunks.items():
                edge = world.chunk_cells * world.cell_size * 2**key.level
                chunks.append((chunk.positions[:, 0].mean() // edge * edge, str(chunk.hash)))
            report.update(revision=swap.revision, sea=world.sea_level, chunks=chunks)
        player.poll()
        report.update(watching=watcher.connected, playing=player.connected,
                      x=round(player.state.own.position.x))
        if (line := json.dumps(report)) != last:
            print(last := line, flush=True)


signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # So that the installed copy is removed.
perform(*sys.argv[1:])
