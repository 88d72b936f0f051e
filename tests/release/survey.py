"""Measures a server's terrain, and says what it means for two terrains to be the same.

Which lattice points are solid, the triangle counts and the materials must be equal. Vertices, ray
hits and normals may differ a little, so that a faster kernel or another driver passes.
"""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

CELLS_OFF = 1 / 256
# 314bd68 wrongly had these trees stand on its recorded store's levelled pad, and on added solids.
ON_BUILT_GROUND = {16156945137631494172, 16156945137631494414, 16156945138705235970,
                   16156945138705235987, 16156945138705236240, 16156945138705236481}
DEGREES_OFF = 2
# Positions are recorded to a micrometre.
DIGITS = 6
# The chunks that hold the whole world of a recorded store.
KEYS = [(0, *index) for index in itertools.product((-1, 0), repeat=3)]

Row = dict[str, Any]


def read(path: Path) -> list[Row]:
    rows = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    if not rows:
        raise ValueError(f"{path} is empty")
    return rows


def write(path: Path, rows: Iterable[Row]) -> None:
    path.write_text("".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows))


def rounded(numbers: Iterable[float], digits: int = DIGITS) -> list[float]:
    return [round(float(number), digits) for number in numbers]


def world(client: Any) -> Row:
    info = client.info()
    return {"cell_size": info.cell_size, "seed": info.seed, "mesher": info.mesher,
            "materials": [[m.id, m.name, m.color, m.steep_color] for m in info.materials]}


def ray(client: Any, origin: list[float], direction: list[float], length: float) -> Row:
    row: Row = {"from": origin, "dir": direction, "length": length}
    if hit := client.raycast(origin, direction, max_distance=length):
        row.update(distance=round(hit.distance, DIGITS), material=hit.material,
                   normal=rounded([hit.normal.x, hit.normal.y, hit.normal.z], 4))
    return row


def mesh(client: Any) -> tuple[Row, list[Row]]:
    """A summary of the finest mesh, and its vertices in the order of their edges."""
    cell_size = client.info().cell_size
    chunks = client.chunks(KEYS)
    vertices = {}
    for chunk in chunks.values():
        # A vertex is inside its edge, so twice the edge's middle names it.
        cells = chunk.positions / cell_size
        edges = (np.floor(cells) + np.ceil(cells)).astype(int).tolist()
        for edge, *vertex in zip(edges, chunk.positions.tolist(), chunk.normals.tolist(),
                                 chunk.materials.tolist()):
            vertices[tuple(edge)] = dict(zip(("edge", "at", "normal", "material"), (edge, *vertex)))
    a, b, c = np.concatenate([k.positions[k.triangles] for k in chunks.values()]).swapaxes(0, 1)
    areas = np.cross(b - a, c - a) / 2
    crossed = sorted(vertices)
    summary = {
        "triangles": [len(chunks[key].triangles) if key in chunks else 0 for key in KEYS],
        # The edges that the surface crosses tell which points are solid.
        "edges": hashlib.sha256(json.dumps(crossed).encode()).hexdigest(),
        "volume": round(float((areas * a).sum() / 3), DIGITS),
        "area": round(float(np.linalg.norm(areas, axis=1).sum()), DIGITS)}
    return summary, [vertices[edge] for edge in crossed]


def objects(client: Any) -> list[Row]:
    """Those of a recorded store, by id."""
    found = client.objects((-16, -16, -16), (16, 16, 16))
    return [{"id": each.id, "name": each.name, "turn": round(each.turn, DIGITS),
             "size": round(each.size, DIGITS),
             "at": rounded([each.position.x, each.position.y, each.position.z])}
            for each in sorted(found, key=lambda o: int(o.id))]


def object_differences(client: Any, recorded: list[Row]) -> Iterator[str]:
    metres_off = client.info().cell_size * CELLS_OFF
    standing = [row for row in recorded if row["id"] not in ON_BUILT_GROUND]
    for then, now in itertools.zip_longest(standing, objects(client)):
        if not (then and now and {**now, "at": then["at"]} == then and
                math.dist(then["at"], now["at"]) <= metres_off):
            yield f"an object was {then}, and is {now}"


def ray_differences(client: Any, rays: list[Row]) -> Iterator[str]:
    cell_size = client.info().cell_size
    for then in rays:
        now = ray(client, then["from"], then["dir"], then["length"])
        if now.keys() != then.keys() or "distance" in then and not _alike(
                then, now, abs(now["distance"] - then["distance"]), cell_size):
            yield f"a ray was {then}, and is {now}"


def mesh_differences(client: Any, summary: Row, some_vertices: list[Row]) -> Iterator[str]:
    cell_size = client.info().cell_size
    today, vertices = mesh(client)
    for key in ("triangles", "edges"):
        if today[key] != summary[key]:
            yield f"the {key} were {summary[key]}, and are {today[key]}"
    if not abs(today["volume"] - summary["volume"]) <= summary["area"] * cell_size * CELLS_OFF:
        yield f"the volume was {summary['volume']}, and is {today['volume']}"
    by_edge = {tuple(vertex["edge"]): vertex for vertex in vertices}
    for then in some_vertices:
        now = by_edge.get(tuple(then["edge"]))
        if now is None or not _alike(then, now, math.dist(then["at"], now["at"]), cell_size):
            yield f"a vertex was {then}, and is {now}"


def _alike(then: Row, now: Row, metres_apart: float, cell_size: float) -> bool:
    a, b = then["normal"], now["normal"]
    degrees = math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), np.dot(a, b)))
    return (metres_apart <= cell_size * CELLS_OFF + 10**-DIGITS and degrees <= DEGREES_OFF and
            bool(then["material"] == now["material"]))
