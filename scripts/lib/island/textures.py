"""Writes the island's tiling textures into a folder."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

SIDE = 512
ROWS, COLUMNS = np.mgrid[:SIDE, :SIDE] / SIDE
RANDOM = np.random.RandomState(1)

Map = Any  # An array of SIDE by SIDE, which wraps round.


def noise(waves: float, falloff: float = 1.3, flatten: float = 1) -> Map:
    """Mostly from -2 to 2, with about `waves` of its longest waves across."""
    along = np.fft.fftfreq(SIDE, 1 / SIDE)
    frequency = np.hypot(along[:, None] / flatten, along[None, :]) / waves
    spectrum = np.fft.fft2(RANDOM.normal(size=(SIDE, SIDE))) * frequency
    values = np.fft.ifft2(spectrum / (1 + frequency**2) ** (0.5 + falloff / 2)).real
    return values / values.std()


def tinted(color: str, light: Map) -> Map:
    return np.array(list(bytes.fromhex(color))) * np.exp(light)[..., None]


def mixed(a: Map, b: Map, share: Map) -> Map:
    return a + (b - a) * np.clip(share, 0, 1)[..., None]


def stones(count: int, radius: float, squareness: float) -> tuple[Map, Map]:
    """A heap seen from above: how far up its stone each pixel is, and a number for that stone."""
    top, rise, shade = np.zeros((3, SIDE, SIDE))
    for x, y, size, turn, lift, own in RANDOM.uniform(size=(count, 6)):
        reach = radius * (0.5 + 1.3 * size**3)
        span = np.arange(-int(2 * reach), int(2 * reach) + 1)
        place = np.ix_((int(y * SIDE) + span) % SIDE, (int(x * SIDE) + span) % SIDE)
        offset = (span[None, :] + 1j * span[:, None]) * np.exp(7j * turn) / reach
        inside = 1 - abs(offset.real / 1.35) ** squareness - abs(offset.imag) ** squareness
        dome = np.sqrt(np.maximum(inside, 0))
        shows = (inside > 0) & (dome * reach + lift * radius > top[place])
        for layer, value in ((top, dome * reach + lift * radius), (rise, dome), (shade, own)):
            layer[place] = np.where(shows, value, layer[place])
    return rise, shade


def meadow() -> Map:
    blades = 0.1 * noise(90, 0.8) + 0.06 * noise(12)
    grass = mixed(tinted("587a36", blades), tinted("7f8c43", blades), 0.3 + 0.22 * noise(7))
    blossom = (noise(60, 3) + 0.55 * noise(4, 3) - 3.3) * 5
    return mixed(grass, tinted("e8e2b0", blades), blossom)


def limestone() -> Map:
    beds = noise(1.2, 1.5, flatten=9)
    partings = np.exp(-(noise(0.8, 2.6, flatten=9) / 0.07) ** 2)
    stains = noise(3, 1.2, flatten=0.3)
    light = 0.05 * beds - 0.22 * partings + 0.05 * noise(30, 0.8) + 0.035 * stains
    return mixed(tinted("b3ab9c", light), tinted("b99f7a", light), 0.3 + 0.25 * beds)


def sand() -> Map:
    ripples = np.sin(2 * np.pi * (17 * ROWS + 5 * COLUMNS) + 2.2 * noise(3, 3))
    return tinted("d9c69b", 0.022 * ripples + 0.025 * noise(120, 0.3) + 0.015 * noise(6))


def heap(colors: tuple[str, str], count: int, radius: float, squareness: float) -> Map:
    rise, shade = stones(count, radius, squareness)
    light = 0.6 * (np.sqrt(rise) - 0.85) + 0.4 * (shade * 37 % 1 - 0.5) + 0.04 * noise(60, 0.6)
    return mixed(tinted(colors[0], light), tinted(colors[1], light), shade**2)


def main() -> None:
    for name, pixels in {"meadow": meadow(), "limestone": limestone(), "sand": sand(),
                         "shingle": heap(("9a9891", "b39f82"), 6000, 7, 2),
                         "scree": heap(("a29c91", "ada18c"), 6000, 8, 1.15)}.items():
        picture = Image.fromarray(np.clip(pixels, 0, 255).astype(np.uint8))
        picture.save(Path(sys.argv[1]) / f"{name}.jpg", quality=82)


if __name__ == "__main__":
    main()
