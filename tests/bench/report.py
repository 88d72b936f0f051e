"""Prints the benchmarks that docs/performance.md quotes."""

import argparse
import importlib

SECTIONS = ["starting", "views", "meshing", "host", "meshers", "worlds", "erosion", "ageing",
            "objects", "paths", "detail", "courses", "physics", "crowd", "game", "greedy",
            "scaling", "faults", "churn", "viewer", "web"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"any of {', '.join(SECTIONS)}; default: all")
    chosen = parser.parse_args().sections or SECTIONS
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    for section in chosen:
        importlib.import_module(f"sections.{section}").report()


if __name__ == "__main__":
    main()
