"""Builds a road through a list of points on the map, cutting through whatever stands in its way.

    python3 road.py -- -40,0 0,10 40,-10 80,0
"""

import argparse
import os
import sys

import karst

SKY = 10_000.0  # Rays look for the ground from this height.
LIFT = 0.3  # How far the road's top is above the ground at each point.


def map_point(text: str) -> tuple[float, float]:
    x, z = text.split(",")
    return float(x), float(z)


def ground_height(client: karst.Client, x: float, z: float) -> float:
    hit = client.raycast((x, SKY, z), (0, -1, 0), max_distance=2 * SKY)
    if hit is None:
        sys.exit(f"There is no ground at {x},{z}.")
    return hit.point.y


def build_road(client: karst.Client, route: list[tuple[float, float]], width: float) -> int:
    """Returns the stroke that it made."""
    palette = {material.name: material.id for material in client.info().materials}
    points = [(x, ground_height(client, x, z) + LIFT, z) for x, z in route]
    # The cutting is a tube that is wider than the road, and dips below it so that its round floor
    # has reached the road's width at the road's height.
    cutting = [(x, y + 0.6 * width, z) for x, y, z in points]
    receipt = client.edit([
        karst.brush.spline("subtract", cutting, 0.8 * width),
        karst.brush.road("add", points, width / 2, material=palette.get("asphalt", 0)),
    ])
    return receipt.first_seq


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("route", nargs="+", type=map_point, metavar="X,Z", help="at least two")
    parser.add_argument("--width", type=float, default=6, help="in metres; default: 6")
    parser.add_argument("--server", default=os.environ.get("KARST_SERVER", "127.0.0.1:50051"))
    arguments = parser.parse_args()
    try:
        with karst.Client(arguments.server, token=os.environ.get("KARST_TOKEN")) as client:
            stroke = build_road(client, arguments.route, arguments.width)
    except karst.Error as error:
        sys.exit(str(error))
    print(f"Built the road. To take it back: karst undo {stroke} --stroke")


if __name__ == "__main__":
    main()
