"""Records what a release offers, and has it write stores. scripts/record-release runs it."""

import contextlib
import math
import random
import re
import shutil
import struct
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import karst
from google.protobuf import json_format
from karst import brush

import listings
import programs
import survey
from calls import call
from survey import Row

# An island, so that it has a volume. No face lies on a lattice plane, or on another face.
WORLD = """\
seed = 11
cell_size = 0.5
field = '''
height = heightmap("hills.png", 1.3, 0.0001) - 5.1 + 0.9 * simplex2(9, 2) + 0.5 * perlin3(5, 1)
smax(max(y - height, -9.13 - y), length(x - 0.11, z + 0.07) - 14.3, 1)
'''
material = "if(y < -4.1, rock, if(value2(7, 2) > 0.6, sand, grass))"
sea_level = -3.3

[[scatter]]
name = "pine"
spacing = 3
density = "0.4 + value2(9, 1)"
collider = { radius = 0.2, height = 3 }
"""
VERTEX_STRIDE = 41


def heightmap() -> bytes:
    """A 16-bit grey PNG. It covers a quarter of the island, and its edges repeat over the rest."""
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    def pixel(x: int, z: int) -> int:
        return round(30000 + 9000 * math.sin(0.9 * x + 0.4) + 7000 * math.cos(0.7 * z + 0.2 * x))

    rows = b"".join(struct.pack(">B12H", 0, *(pixel(x, z) for x in range(12))) for z in range(10))
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + struct.pack(">IIBBBBB", 12, 10, 16, 0, 0, 0, 0))
            + chunk(b"IDAT" + zlib.compress(rows)) + chunk(b"IEND"))


def edits(client: Any) -> Iterator[tuple[str, Row]]:
    """Every shape, op and kind of entry. The comments give the entries that each request makes.

    Each request must be made before the next is asked for.
    """
    def submit(author: str, *brushes: Any, stroke: int = 0) -> tuple[str, Row]:
        return "Submit", {"author": author, "stroke": stroke,
                          "brushes": [json_format.MessageToDict(each) for each in brushes]}

    turn = (0.21, 0.43, -0.17, 0.9)
    yield from [
        # 1 to 4, and then 5 and 6 in the same stroke.
        submit("ada",
               brush.sphere("add", (-8.13, 0.31, -7.07), 2.63, material=5),
               brush.box("add", (0.17, 0.43, -9.11), (2.31, 1.87, 1.43), rotation=turn, material=6),
               brush.ellipsoid("add", (7.61, 0.23, -6.29), (3.11, 1.73, 2.09), rotation=turn,
                               blend=1.3),
               brush.cylinder("add", (-10.9, -1.7, 0.3), (-9.3, 4.1, 1.2), 1.57, material=7)),
        submit("ada",
               brush.capsule("add", (10.3, -1.1, 1.7), (9.1, 4.3, 0.9), 1.21, material=3,
                             blend=1.7),
               brush.bezier("add", [(-7.3, -1.1, 7.9), (-3.7, 9.3, 9.1), (0.9, -1.3, 10.3)], 0.97,
                            material=8), stroke=1),
        # 7 to 9.
        submit("Zoë",
               brush.bezier("subtract", [(-12.1, -4.3, -5.2), (-4.3, 1.9, -1.1), (2.2, -7.7, -6.3),
                                         (5.3, 0.7, -1.9)], 1.33, material=4),
               brush.spline("add", [(3.1, -0.9, 9.7), (5.3, 3.1, 7.9), (7.7, 1.3, 8.3),
                                    (8.9, 3.7, 5.1)], 0.91, material=5, blend=0.8),
               brush.road("add", [(-7.1, 0.37, 3.3), (-2.3, 1.21, 4.7), (2.1, 2.33, 2.9),
                                  (5.9, 3.07, 3.7)], 1.49, material=8)),
        # 10 to 13.
        submit("Zoë",
               brush.sphere("subtract", (-8.91, 2.13, -6.37), 1.51),
               brush.box("subtract", (1.13, -1.37, -0.71), (1.81, 1.53, 1.19), material=3,
                         blend=0.9),
               brush.sphere("paint", (-3.71, -0.93, -6.13), 2.77, material=7),
               brush.capsule("paint", (-2.3, 1.1, 2.1), (-2.1, 1.3, 7.3), 1.61)),
        # 14 and 15, and then 16.
        submit("mallory",
               brush.sphere("subtract", (6.1, 0.3, -5.9), 3.37),
               brush.box("add", (0.1, 6.3, 0.2), (4.1, 0.9, 3.3), material=6)),
        submit("mallory", brush.cylinder("subtract", (3.9, -10.3, 6.1), (4.7, 0.3, 5.3), 1.13)),
        # 17 and 18: the sphere comes back beneath the dig of entry 10.
        ("Undo", {"author": "ada", "seq": 1}),
        ("Redo", {"author": "ada", "seq": 1}),
        # 19 and 20, which 21 takes back for good.
        submit("",
               brush.ellipsoid("subtract", (-4.3, -0.7, 10.1), (2.3, 3.1, 1.9)),
               brush.sphere("paint", (10.1, 2.3, 1.1), 3.3, material=6)),
        ("Undo", {"author": "ada", "seq": 20, "wholeStroke": True}),
        # 22 takes back 14 and 15, but spares 16.
        ("Revert", {"author": "moderator", "filter": {"author": "mallory", "untilSeq": 15}}),
        # 23, and 24, which undoes that undo.
        ("Undo", {"author": "Zoë", "seq": 8, "wholeStroke": True}),
        ("Undo", {"author": "Zoë", "seq": 23})]
    # 25 to 28.
    yield submit("ada",
                 brush.sphere("smooth", (-7.9, 1.7, -4.9), 2.9),
                 brush.sphere("level", (-9.1, -0.83, 5.3), 1.37, material=7, reach=1.5),
                 brush.box("level", (9.7, -2.9, -2.3), (1.3, 0.1, 0.9), bank_degrees=55, reach=2),
                 brush.road("level", [(-4.9, -1.9, -10.7), (-4.1, -1.7, -8.3), (-3.9, -1.3, -6.1)],
                            0.71, material=8, bank_degrees=70, reach=1.5))
    # 29, and then 30 and 31, which name its grid.
    grid = client.copy((-1.9, -0.7, -10.9), (1.7, 2.9, -7.3))
    yield submit("Zoë", brush.stamp("add", grid, (-2.3, 5.9, -3.1), rotation=turn, scale=0.8))
    yield submit("Zoë",
                 brush.stamp("replace", 29, (2.3, -10.7, -3.9)),
                 brush.stamp("subtract", 29, (-6.7, -10.3, 1.1), scale=1.2, blend=0.7))
    # 32 and 33.
    tree = survey.objects(client)[0]
    yield submit("ada", brush.plant("pine", (-9.1, -0.8, 5.3), turn=1.1, size=0.9),
                 brush.fell(tree["id"]))
    # 34, with what it dug.
    method, request = submit("ada", brush.sphere("subtract", (0.7, -9.3, 8.9), 1.43))
    yield method, {**request, "measure": True}


# These read the columns that a store keeps beside each entry.
FILTERS: list[Row] = [
    {"author": "Zoë"}, {"stroke": 1},
    {"area": {"min": {"x": -12, "y": 1, "z": -9}, "max": {"x": -7, "y": 3, "z": -5}}}]


def rays(client: Any, count: int, height: float, reach: float) -> Iterator[Row]:
    """Slanting down from a square at `height`."""
    chance = random.Random(1)
    for _ in range(count):
        x, z, dx, dz = (chance.uniform(-1, 1) for _ in range(4))
        yield survey.ray(client, survey.rounded([x * reach, height, z * reach], 2),
                         survey.rounded([dx * 0.3, -1, dz * 0.3], 2), 4 * height)


def record_store(kind: str, store: str | Path, world: Path, out: Path) -> dict[str, list[Row]]:
    """Fills `store`, records its log, and gives the rest of what is to be recorded."""
    with programs.server(store, "--world", world) as address, karst.Client(address) as client:
        calls = ((method, {"requestId": f"request-{index}", **request})
                 for index, (method, request) in enumerate(edits(client)))
        requests = [{"method": method, "request": request, "answer": call(address, method, request)}
                    for method, request in calls]
        survey.write(out / f"log.{kind}.jsonl", call(address, "ListLog", {})["entries"])
        pages = [call(address, "ListLog", {"filter": each}) for each in FILTERS]
        summary, vertices = survey.mesh(client)
        return {
            "requests": requests,
            "filters": [{"filter": each, "seqs": [entry["seq"] for entry in page["entries"]]}
                        for each, page in zip(FILTERS, pages)],
            "summary": [{"world": survey.world(client), "mesh": summary}],
            "vertices": [{**v, "at": survey.rounded(v["at"], 10),
                          "normal": survey.rounded(v["normal"], 4)}
                         for v in vertices[::VERTEX_STRIDE]],
            "objects": survey.objects(client),
            "rays": list(rays(client, 200, 8, 12))}


def record_stores(out: Path) -> None:
    out.mkdir()
    world = Path("island.toml")
    world.write_text(WORLD)
    Path("hills.png").write_bytes(heightmap())
    recorded = record_store("sqlite", "island.db", world, out)
    if Path("island.db-wal").exists():
        raise RuntimeError("the server left edits in the -wal file")
    # Not .db, which git ignores.
    shutil.copyfile("island.db", out / "store.sqlite")
    with programs.postgres() as url:
        if record_store("postgres", url, world, out) != recorded:
            raise RuntimeError("the release gives other answers from PostgreSQL than from SQLite")
        dump = programs.run(programs.POSTGRES / "pg_dump", "--no-owner", url)
    # Older versions of psql do not know these lines.
    (out / "store.sql").write_text(re.sub(r"(?m)^\\(un)?restrict .*\n", "", dump), "utf-8")
    for name, rows in recorded.items():
        survey.write(out / f"{name}.jsonl", rows)


def record_worlds(checkout: Path, out: Path) -> None:
    out.mkdir()
    for world in sorted(checkout.glob("server/worlds/*.toml")):
        with programs.server(f"{world.stem}.db", "--world", world) as address:
            with karst.Client(address) as client:
                survey.write(out / f"{world.stem}.jsonl",
                             [survey.world(client), *rays(client, 30, 2500, 1200),
                              *rays(client, 15, 2000, 9000), *rays(client, 15, 20, 2000)])


def main() -> None:
    checkout = Path(sys.argv[1]).resolve()
    version = programs.run(programs.BINARIES / "karst-server", "--version").split()[-1]
    commit = programs.run("git", "-C", checkout, "rev-parse", "HEAD")[:7]
    out = Path(__file__).resolve().parent / "recorded" / f"{version}-{commit}"
    with tempfile.TemporaryDirectory(prefix="karst-release-") as folder, contextlib.chdir(folder):
        # A recording is a promise, so it is never replaced.
        out.mkdir(parents=True)
        for name, lines in [("protocol", listings.protocol(karst)), ("flags", listings.flags()),
                            ("python", listings.python(karst))]:
            (out / f"{name}.txt").write_text("".join(f"{line}\n" for line in sorted(set(lines))))
        record_stores(out / "store")
        record_worlds(checkout, out / "worlds")
    print(f"Recorded {out}")


if __name__ == "__main__":
    main()
