"""Writes the models of what grows on the island, above ground and below, into a folder."""

import sys
from pathlib import Path

import numpy as np

from model import Array, Model

RANDOM = np.random.RandomState(1)
UP = np.array([0, 1, 0])


def color(code: str) -> Array:
    return np.array(list(bytes.fromhex(code))) / 255


def outward(turn: float) -> Array:
    return np.array([np.cos(turn), 0, np.sin(turn)])


def blade(model: Model, spine: Array, side: Array, root: Array, tip: Array) -> None:
    along = np.linspace(0, 1, len(spine))[:, None]
    half = side * (1 - along**2 * 0.92)
    model.sheet(np.stack([spine - half, spine + half], axis=1),
                (root + (tip - root) * along)[:, None], is_leaf=True)


def frond(model: Model, foot: Array, turn: float, length: float, rise: float, green: Array) -> None:
    """An arching stem, with a row of leaflets on each side."""
    out, side = outward(turn), outward(turn + np.pi / 2)
    along = np.linspace(0.08, 1, 13)[:, None]
    stem = foot + length * (out * along * np.cos(rise) + UP * (np.sin(rise) - 0.5 * along) * along)
    for point, step, share in zip(stem, np.gradient(stem, axis=0), along):
        reach = 0.2 * length * np.sin(0.5 + 2.4 * share)
        for way in (side, -side):
            leaflet = np.stack([point, point + (way - 0.45 * UP) * reach + 1.3 * step])
            blade(model, leaflet, 0.5 * step, 0.75 * green, green * (1.05 + 0.2 * share))


def palm() -> Model:
    model = Model()
    along = np.linspace(0, 1, 11)[:, None]
    trunk = UP * (9 * along - 0.6) + outward(0) * 1.6 * along**2
    rings = 0.9 + 0.12 * (np.arange(11) % 2)[:, None, None]
    model.tube(trunk, 0.15 + 0.14 * (1 - along[:, 0]) ** 4, color("a08c70") * rings, 6)
    for i in range(15):
        frond(model, trunk[-1], 2.4 * i, RANDOM.uniform(3.4, 4.2), 0.085 * i - 0.05,
              color("7f8f3a") + (color("4f8a35") - color("7f8f3a")) * i / 14)
    return model


def fern() -> Model:
    model = Model()
    for i in range(7):
        frond(model, 0 * UP, 2.4 * i, RANDOM.uniform(1, 1.4), 0.75 + 0.08 * i, color("5c9440"))
    return model


def reeds() -> Model:
    model = Model()
    along = np.linspace(0, 1, 4)[:, None]
    for turn, spread, height, lean in RANDOM.uniform(size=(22, 4)):
        out = outward(7 * turn)
        spine = out * (0.45 * spread + 0.6 * lean * along**2) + UP * (along * (1.1 + height) - 0.2)
        blade(model, spine, 0.028 * outward(7 * turn + 1.5), color("55733a"), color("b7b866"))
    return model


def dripstones(way: int, bluntness: float) -> Model:
    """A cluster that rises, or with a `way` of -1 hangs."""
    model = Model()
    for i, (length, rings) in enumerate(((2.4, 22), (1.5, 13), (1.1, 9), (0.75, 7))):
        along = (1 - np.linspace(1, 0, rings) ** 1.3)[::way]
        spine = outward(2.4 * i) * 0.4 * i**0.5 + UP * way * (length * along[:, None] - 0.5)
        bulges = RANDOM.uniform(0.8, 1.2, rings)
        radii = (1 - along) ** bluntness * (0.1 * length * bulges + 0.5 * (1 - along) ** 6)
        streaks = np.resize(RANDOM.normal(0, 0.05, (7, 1)), (8, 1))
        light = (0.5 + 0.4 * along + 0.35 * bulges)[:, None, None] + streaks
        model.tube(spine + RANDOM.normal(0, 0.012, (rings, 3)), radii, color("b09c7c") * light, 7)
    return model


def main() -> None:
    for name, model in {"palm": palm(), "fern": fern(), "reeds": reeds(),
                        "stalagmite": dripstones(1, 0.45), "stalactite": dripstones(-1, 1)}.items():
        model.save(Path(sys.argv[1]) / f"{name}.glb")


if __name__ == "__main__":
    main()
