"""The frame rate of scripts/run --view, in a window on a virtual display."""

import contextlib
import math
import os
import re
import signal
import statistics
import subprocess
import time
from collections import Counter
from typing import Iterator

from harness import ROOT, row, scratch

CORES = 2
SCREEN = "1280x720x24"  # As large as the viewer's window.
START_SECONDS = 120  # scripts/run also checks the build.
SETTLING_SECONDS = 20
PHASE_SECONDS = 20
TARGET = "target: at least 15"
TITLE = re.compile(r" at (?P<place>[^|]+) facing .*\| (?P<rate>[0-9.]+) fps, (?P<quality>[^|]+) \|")

Environment = dict[str, str]


@contextlib.contextmanager
def on_two_cores() -> Iterator[None]:
    """Confines this process, and all that it starts."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:CORES])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


@contextlib.contextmanager
def display() -> Iterator[str]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", SCREEN, "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True) as process:
        try:
            assert process.stdout is not None
            yield f":{int(process.stdout.readline())}"
        finally:
            process.terminate()


@contextlib.contextmanager
def window() -> Iterator[Environment]:
    """Runs scripts/run --view with a new store and empty caches, and gives its environment."""
    command = [str(ROOT / "scripts" / "run"), "--view", "--listen", "127.0.0.1:0"]
    with scratch() as folder, display() as name, open(folder / "log", "w") as log:
        environment = {**os.environ, "DISPLAY": name, "XDG_CACHE_HOME": str(folder),
                       "LIBGL_ALWAYS_SOFTWARE": "1", "LP_NUM_THREADS": str(CORES)}
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log,
                              start_new_session=True) as process:
            try:
                deadline = time.monotonic() + START_SECONDS
                while not TITLE.search(title(environment)):
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError("no window:\n" + (folder / "log").read_text())
                    time.sleep(0.2)
                yield environment
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGTERM)


def title(environment: Environment) -> str:
    return subprocess.run(["xdotool", "search", "--name", "^Karst", "getwindowname"],
                          env=environment, stdout=subprocess.PIPE, text=True).stdout


def xdotool(environment: Environment, actions: str) -> None:
    subprocess.run(["xdotool", *actions.split()], env=environment, check=True)


def measure(environment: Environment, name: str, seconds: int, target: str = "") -> None:
    """Reads the title once a second. It has the frames of the last whole second."""
    rates: list[float] = []
    places: list[list[float]] = []
    qualities: Counter[str] = Counter()
    for _ in range(seconds):
        time.sleep(1)
        if not (match := TITLE.search(title(environment))):
            raise RuntimeError("the viewer has gone, or has lost its server")
        rates.append(float(match["rate"]))
        places.append([float(number) for number in match["place"].split(",")])
        qualities[match["quality"]] += 1
    row(f"{name}: mean / worst second", f"{statistics.mean(rates):.1f} / {min(rates):.1f}", target)
    if metres := sum(map(math.dist, places, places[1:])):
        print(f"    {metres:>3.0f} m travelled")
    for quality, count in qualities.most_common():
        print(f"    {count:>3} s at {quality}", flush=True)


def report() -> None:
    with on_two_cores():
        print(f"Frames a second of scripts/run --view: llvmpipe, the server and Xvfb on "
              f"{len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f} before")
        with window() as environment:
            measure(environment, "starting", SETTLING_SECONDS)
            measure(environment, "standing", PHASE_SECONDS, TARGET)
            xdotool(environment, "mousemove 640 500 key f keydown w")
            measure(environment, "walking", PHASE_SECONDS, TARGET)
            # Up out of the meadow first, so that the flight does not pass through the ground.
            xdotool(environment, "keyup w key f keydown space sleep 3 keyup space keydown w")
            measure(environment, "flying at 25 m/s", PHASE_SECONDS, TARGET)
            xdotool(environment, "keyup w")
            measure(environment, "at rest again", PHASE_SECONDS)
