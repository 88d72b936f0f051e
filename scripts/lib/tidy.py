"""Runs clang-tidy on our own sources, skipping those that passed and were not rebuilt since."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path


def check(build: Path, entry: dict[str, str]) -> bool:
    # The object file is rebuilt whenever the source or a header that it includes changes.
    output = build / re.findall(r" -o (\S+)", entry["command"])[0]
    stamp = output.with_suffix(".tidy")
    inputs = max(output.stat().st_mtime, Path(".clang-tidy").stat().st_mtime)
    if stamp.exists() and stamp.stat().st_mtime >= inputs:
        return True
    command = ["clang-tidy-19", "--quiet", "-p", str(build / "tidy"), entry["file"]]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
        return False
    stamp.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    entries = json.loads((build / "compile_commands.json").read_text())
    ours = {e["file"]: e for e in entries if not Path(e["file"]).resolve().is_relative_to(build)}
    for entry in ours.values():  # Clang cannot read GCC's precompiled headers.
        entry["command"] = re.sub(r" -Winvalid-pch -include \S+", "", entry["command"])
    (build / "tidy").mkdir(exist_ok=True)
    (build / "tidy/compile_commands.json").write_text(json.dumps(list(ours.values())))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda entry: check(build, entry), ours.values()))
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
