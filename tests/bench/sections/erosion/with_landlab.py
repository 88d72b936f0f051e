"""Times landlab on a bake's lattices and steps. Arguments: a file of heights, and the stages.

Each step routes water, cuts by the implicit stream power law, and diffuses. It leaves out what
would slow it down: a way out of hollows, sediment, and the passage from one lattice to the next.
"""

import json
import sys
import time

import numpy as np
from landlab import RasterModelGrid
from landlab.components import FastscapeEroder, FlowAccumulator, LinearDiffuser

SPACING = 8


def main() -> None:
    stages = json.loads(sys.argv[2])
    width, height, _ = stages[-1]
    heights = np.fromfile(sys.argv[1], "<f4").reshape(height, width).astype(float)
    seconds = 0.0
    for columns, rows, steps in stages:
        pitch = SPACING * width / columns
        grid = RasterModelGrid((rows, columns), xy_spacing=pitch)
        taken = np.ix_(np.arange(rows) * height // rows, np.arange(columns) * width // columns)
        grid.add_field("topographic__elevation", heights[taken].ravel(), at="node")
        router = FlowAccumulator(grid, flow_director="D8")
        eroder = FastscapeEroder(grid, K_sp=1e-4)
        diffuser = LinearDiffuser(grid, linear_diffusivity=1e-4 * pitch**2)
        start = time.perf_counter()
        for _ in range(steps):
            router.run_one_step()
            eroder.run_one_step(100)
            diffuser.run_one_step(100)
        seconds += time.perf_counter() - start
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
