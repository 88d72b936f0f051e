"""How soon a new server on OpenGL can be played on, with each state of the shader cache."""

import contextlib
import re
import shutil
import time
from pathlib import Path
from typing import Iterator

from harness import BASELINE, BIN, WORLDS, await_idle, medians, row, run, scratch, server_process

RUNS = 3
WARM_RUNS = 7
FIELDS = {
    "default": (WORLDS / "default.toml").read_text(),
    "dunes": 'seed = 1\ncell_size = 0.5\n'
             'field = "y - 40.5 * perlin2(300, 4) - 6.5 * ridged2(60, 2)"',
    "crags": 'seed = 2\ncell_size = 0.5\nfield = """\n'
             'ground = y - 120.5 * value2(500, 5) + 14.5 * simplex3(45, 3)\n'
             'caves = 30.5 * (ridged3(90, 2) - 0.85) - max(0, 40 - y)\n'
             'smax(ground, caves, 2.5)"""'}
UNRELATED = 'field = "y - 25 * simplex2(200, 3) * perlin3(80, 1)"'
TARGETS = {"empty": 0.5, "other numbers": 0.2, "unrelated": 0.35,
           "view": 1.1, "dig": 1.1, "blend": 1.1, "dab": 1.1}
LABELS = {"empty": "first play, with an empty cache",
          "other numbers": "  with that of other seeds and numbers",
          "unrelated": "  with that of an unrelated world",
          "view": "once warm, an 8 km view", "dig": "  a dig shows", "blend": "  a blended ball",
          "dab": "  a smoothing dab"}


def with_other_numbers(world: str) -> str:
    """Another seed, and every number that a noise or a name is multiplied by a little greater."""
    world = re.sub(r"seed = \d+", "seed = 99", world)
    return re.sub(r"\b[\d.]+(?= \* [a-z])", lambda number: str(float(number[0]) * 1.01), world)


@contextlib.contextmanager
def serving(programs: Path, world: str, cache: Path) -> Iterator[tuple[str, int]]:
    with scratch() as folder:
        (folder / "world.toml").write_text(world)
        with server_process("--world", folder / "world.toml", programs=programs, environment={
                "KARST_BACKEND": "opengl", "MESA_SHADER_CACHE_DIR": str(cache),
                "__GL_SHADER_DISK_CACHE_PATH": str(cache)}) as server:
            yield server


def first_play(programs: Path, world: str, cache: Path) -> float:
    """The server is stopped at once, so the cache gets no more than a short trial leaves in it."""
    start = time.perf_counter()
    with serving(programs, world, cache) as (address, _):
        run("karst-bench", "first-play", address)
        return time.perf_counter() - start


def starts(programs: Path, world: str, caches: Path) -> dict[str, float]:
    for name in ("own", "other"):
        shutil.rmtree(caches / name, ignore_errors=True)
    shutil.copytree(caches / "unrelated", caches / "other")
    return {"empty": first_play(programs, world, caches / "own"),
            "other numbers": first_play(programs, with_other_numbers(world), caches / "own"),
            "unrelated": first_play(programs, world, caches / "other")}


def warm(programs: Path, world: str, caches: Path) -> dict[str, float]:
    with serving(programs, world, caches / "own") as (address, pid):
        await_idle(pid)
        result: dict[str, float] = run("karst-bench", "warm", address)
        return result


def first_dab(programs: Path, world: str) -> None:
    with scratch() as cache, serving(programs, world, cache) as (address, _):
        result = run("karst-bench", "first-dab", address)
    for name, keys in (("median", ("before", "during")),
                       ("slowest", ("slowestBefore", "slowestDuring"))):
        row(f"{name} dig before / at the first dab" + ("" if programs == BIN else ", baseline"),
            " / ".join(f"{result[key] * 1e3:.0f}" for key in keys) + " ms")


def print_medians(runs: list[list[dict[str, float]]]) -> None:
    """Each run has our figures, and then the baseline's if there is one."""
    ours, *baseline = (medians(list(each)) for each in zip(*runs))
    for key, seconds in ours.items():
        comparison = ""
        if baseline:
            ratio = medians([{key: mine[key] / theirs[key]} for mine, theirs in runs])[key]
            comparison = (f"baseline {baseline[0][key] * 1e3:,.1f} ms, ratio {ratio:.2f}, "
                          f"target: at most {TARGETS[key]}")
        row(LABELS[key], f"{seconds * 1e3:,.1f} ms", comparison)


def report() -> None:
    with scratch() as folder:
        builds = [(BIN, folder / "ours")]
        if BASELINE:
            builds.append((BASELINE, folder / "baseline"))
        for programs, caches in builds:
            caches.mkdir()
            first_play(programs, UNRELATED, caches / "unrelated")
        for name, world in FIELDS.items():
            print(f"Starting on a new store: {name}")
            print_medians([[starts(programs, world, caches) for programs, caches in builds]
                           for _ in range(RUNS)])
            print_medians([[warm(programs, world, caches) for programs, caches in builds]
                           for _ in range(WARM_RUNS)])
            for programs, _ in builds:
                first_dab(programs, world)
