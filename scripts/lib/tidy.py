"""Runs clang-tidy on our own sources, skipping those that passed and were not rebuilt since.

Nearly all its time goes into libraries' headers, so sources that can share one file are checked
together. If that fails, each is checked alone, and only those results count.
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

MOST_TOGETHER = 12
PRIVATE_PART = re.compile(r"^namespace \{$(.*?)^\}  // namespace$", re.MULTILINE | re.DOTALL)
DECLARED_NAME = re.compile(r"^(?!TEST|INST)\w.*?(\w+)(?:[(;{]| [={:]| final)", re.MULTILINE)


class Source:
    def __init__(self, build: Path, entry: dict[str, str]) -> None:
        self.path = Path(entry["file"])
        self.text = self.path.read_text()
        # Clang cannot read GCC's precompiled headers.
        command = re.sub(r" -Winvalid-pch -include \S+", "", entry["command"])
        _, *self.flags, _, output, _, _ = shlex.split(command)  # It ends -o OUTPUT -c SOURCE.
        self.output = build / output
        self.stamp = self.output.with_suffix(".tidy")
        code = re.sub(r'"(?:\\.|[^"\\\n])*"|//.*', "", self.text)
        self.words = set(re.findall(r"\w+", code))
        private = "".join(PRIVATE_PART.findall(self.text))
        self.names = set(DECLARED_NAME.findall(private))
        self.names |= {"main"} & self.words

    def is_stale(self) -> bool:
        # The object file is rebuilt whenever the source or a header that it includes changes.
        inputs = max(self.output.stat().st_mtime, Path(".clang-tidy").stat().st_mtime)
        return not self.stamp.exists() or self.stamp.stat().st_mtime < inputs

    def may_join(self, other: "Source") -> bool:
        clash = self.names & other.words or other.names & self.words
        return self.flags == other.flags and not clash


def group(sources: list[Source]) -> list[list[Source]]:
    groups: list[list[Source]] = []
    for source in sources:
        for others in groups:
            if len(others) < MOST_TOGETHER and all(map(source.may_join, others)):
                others.append(source)
                break
        else:
            groups.append([source])
    return sorted(groups, key=len, reverse=True)


def check(sources: list[Source]) -> bool:
    is_alone = len(sources) == 1
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
        print(*(source.text for source in sources), sep="\n", file=joined, flush=True)
        path = str(sources[0].path) if is_alone else joined.name
        command = ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", path, "--"]
        result = subprocess.run(command + sources[0].flags, capture_output=True, text=True)
    if result.returncode == 0:
        for source in sources:
            source.stamp.touch()
        return True
    if is_alone:
        print(result.stdout or result.stderr, flush=True)
        return False
    return all([check([source]) for source in sources])


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    entries = json.loads((build / "compile_commands.json").read_text())
    ours = {e["file"]: e for e in entries if not Path(e["file"]).resolve().is_relative_to(build)}
    sources = [Source(build, entry) for entry in ours.values()]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(check, group([s for s in sources if s.is_stale()])))
    return 0 if sources and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
