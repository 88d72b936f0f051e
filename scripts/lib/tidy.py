"""Runs clang-tidy on our own sources, skipping those that passed and were not rebuilt since.

Nearly all its time goes into libraries' headers, so the sources that the build compiles as one are
checked as one. Their texts are joined, because some warnings are not given for included files. If
that fails, each is checked alone, and only those results count.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


class Unit:
    """What one command of the build compiles."""

    def __init__(self, build: Path, entry: dict[str, str]) -> None:
        paths = [Path(entry["file"])]
        if paths[0].parent.name == "Unity":
            paths = [Path(name) for name in re.findall(r'#include "(.*)"', paths[0].read_text())]
        self.sources = [path for path in paths if not path.resolve().is_relative_to(build)]
        # It ends -o OUTPUT -c SOURCE.
        _, *flags, _, output, _, _ = shlex.split(entry["command"])
        self.flags = [flag for flag in flags if flag != "-Wno-subobject-linkage"]  # GCC's own.
        self.output = build / output
        self.stamp = self.output.with_suffix(".tidy")

    def is_stale(self) -> bool:
        # The object file is rebuilt whenever a source or a header that it includes changes.
        inputs = max(self.output.stat().st_mtime, Path(".clang-tidy").stat().st_mtime)
        return not self.stamp.exists() or self.stamp.stat().st_mtime < inputs

    def size(self) -> int:
        return sum(source.stat().st_size for source in self.sources)

    def complaints(self, path: Path) -> str:
        command = ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", str(path), "--"]
        result = subprocess.run(command + self.flags, capture_output=True, text=True)
        return "" if result.returncode == 0 else result.stdout or result.stderr or f"{path} failed"

    def check(self) -> bool:
        with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
            print(*(path.read_text() for path in self.sources), sep="\n", file=joined, flush=True)
            suspects = self.sources if self.complaints(Path(joined.name)) else []
        if complaints := "".join(map(self.complaints, suspects)):
            print(complaints, flush=True)
            return False
        self.stamp.touch()
        return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    entries = json.loads((build / "compile_commands.json").read_text())
    units = [unit for entry in entries if (unit := Unit(build, entry)).sources]
    stale = sorted(filter(Unit.is_stale, units), key=Unit.size, reverse=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(Unit.check, stale))
    return 0 if units and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
