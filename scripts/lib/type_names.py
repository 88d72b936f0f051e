"""Fails if two files define a type of one name. The linker would silently mix their members."""

import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import Iterator

NAMESPACE = re.compile(r"namespace ?([\w: ]*?) ?\{$")
TYPE = re.compile(r"(?:class|struct|enum class) (\w+)( final)?( :[^:].*)? \{")


def types_in(path: Path) -> Iterator[str]:
    """Those with linkage. It relies on the layout that clang-format gives."""
    scopes: list[str] = []
    for line in path.read_text().splitlines():
        if opened := NAMESPACE.match(line):
            scopes.append(opened[1])
        elif line.startswith("}  // namespace"):
            scopes.pop()
        elif (defined := TYPE.match(line)) and all(scopes):
            yield "::".join([*scopes, defined[1]])


def main() -> None:
    places = defaultdict(set)
    for file in sys.argv[1:]:
        for name in types_in(Path(file)):
            places[name].add(file)
    clashes = [f"{name} is defined in {' and '.join(sorted(files))}"
               for name, files in places.items() if len(files) > 1]
    sys.exit("\n".join(clashes) or None)


if __name__ == "__main__":
    main()
