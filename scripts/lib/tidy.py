"""Runs clang-tidy on our own sources, skipping those that passed and were not rebuilt since.

Nearly all its time goes into libraries' headers, so many sources are checked as one. Their texts
are joined, because some warnings are not given for included files. If that fails, each half is
checked, and so on, and only the results for single sources count.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

GCC_FLAGS = ("-Wno-subobject-linkage", "-fpeel-loops")  # Which clang does not know.


class Unit:
    """What one command of the build compiles."""

    def __init__(self, build: Path, entry: dict[str, str]) -> None:
        paths = [Path(entry["file"])]
        if paths[0].parent.name == "Unity":
            paths = [Path(name) for name in re.findall(r'#include "(.*)"', paths[0].read_text())]
        self.sources = [path for path in paths if not path.resolve().is_relative_to(build)]
        # It ends -o OUTPUT -c SOURCE.
        _, *flags, _, output, _, _ = shlex.split(entry["command"])
        self.flags = [flag for flag in flags if flag not in GCC_FLAGS]
        self.output = build / output
        self.stamp = self.output.with_suffix(".tidy")

    def is_stale(self) -> bool:
        # The object file is rebuilt whenever a source or a header that it includes changes.
        inputs = max(self.output.stat().st_mtime, Path(".clang-tidy").stat().st_mtime)
        return not self.stamp.exists() or self.stamp.stat().st_mtime < inputs

    def family(self) -> str:
        """Units of one family can be joined, because their private names are kept apart."""
        names = [source.name for source in self.sources]
        if all(name.endswith("_test.cc") for name in names):
            return "tests"
        is_server = self.sources[0].is_relative_to(Path.cwd() / "server")
        return "server" if is_server and "main.cc" not in names else str(self.output)

    def text_of(self, source: Path) -> str:
        text = source.read_text()
        if self.family() != "tests":
            return text
        own = f"namespace karst::test::{source.parent.name}_tests {{"
        return text.replace("namespace karst::test {", own)


Sources = list[tuple[Unit, Path]]


def complaints(path: Path, sources: Sources) -> str:
    flags = [flag for unit in dict(sources) for flag in unit.flags]
    command = ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", str(path), "--", *flags]
    result = subprocess.run(command, capture_output=True, text=True)
    return "" if result.returncode == 0 else result.stdout or result.stderr or f"{path} failed"


def passes(sources: Sources) -> bool:
    if len(sources) == 1:
        found = complaints(sources[0][1], sources)
        print(found, end="", flush=True)
        return not found
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        print(*(unit.text_of(path) for unit, path in sources), sep="\n", file=joined, flush=True)
        if not (found := complaints(Path(joined.name), sources)):
            return True
    print(f"Halving {len(sources)} sources, after: {found.splitlines()[0]}", flush=True)
    half = len(sources) // 2
    return all([passes(sources[:half]), passes(sources[half:])])


def check(units: list[Unit]) -> bool:
    if not passes([(unit, source) for unit in units for source in unit.sources]):
        return False
    for unit in units:
        unit.stamp.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    entries = json.loads((build / "compile_commands.json").read_text())
    units = [unit for entry in entries if (unit := Unit(build, entry)).sources]
    families = defaultdict(list)
    for unit in filter(Unit.is_stale, units):
        families[unit.family()].append(unit)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(check, sorted(families.values(), key=len, reverse=True)))
    return 0 if units and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
