"""Runs the programs in KARST_BIN_DIR, and PostgreSQL, on loopback and in temporary folders."""

import contextlib
import os
import signal
import socket
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

BINARIES = Path(os.environ["KARST_BIN_DIR"]).resolve()
POSTGRES = Path(os.environ.get("KARST_POSTGRES_DIR", "/usr/lib/postgresql/15/bin"))
# The programs read their flags from such variables too.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("KARST_")}
# Only there to turn a hang into a failure.
PATIENCE = 180
NOBODY = 65534


def run(*command: str | Path, **options: Any) -> str:
    output: str = subprocess.run(command, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE,
                                 text=True, timeout=PATIENCE, **options).stdout
    return output


@contextlib.contextmanager
def _running(command: list[str | Path], ready: str, stop: int, **options: Any) -> Iterator[str]:
    """Gives the first line of output that has `ready` in it."""
    with subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True,
                          stderr=subprocess.STDOUT, **options) as process:
        try:
            assert process.stdout is not None
            watchdog = threading.Timer(PATIENCE, process.kill)
            watchdog.start()
            output = [process.stdout.readline()]
            while output[-1] and ready not in output[-1]:
                output.append(process.stdout.readline())
            watchdog.cancel()
            if not output[-1]:
                raise RuntimeError(f"{command[0]} did not start: {''.join(output)}")
            yield output[-1]
            process.send_signal(stop)
            process.communicate(timeout=PATIENCE)
        finally:
            process.kill()


@contextlib.contextmanager
def server(store: str | Path, *flags: str | Path) -> Iterator[str]:
    """Gives the address of a karst-server."""
    with _running([BINARIES / "karst-server", "--store", store, "--listen", "127.0.0.1:0",
                   "--log-level", "error", *flags], "listening on ", signal.SIGTERM) as line:
        yield line.split()[-1]


@contextlib.contextmanager
def postgres() -> Iterator[str]:
    """Gives the URL of an empty database."""
    with tempfile.TemporaryDirectory(prefix="karst-release-") as folder:
        options: dict[str, Any] = {"cwd": folder}
        # PostgreSQL refuses to run as root.
        if os.geteuid() == 0:
            os.chown(folder, NOBODY, NOBODY)
            options.update(user=NOBODY, group=NOBODY, extra_groups=[])
        run(POSTGRES / "initdb", "-D", "data", "--no-sync", "--auth=trust", "--username=karst",
            "--encoding=UTF8", "--no-locale", **options)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = str(free.getsockname()[1])
        with _running([POSTGRES / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "",
                       "-c", "lc_messages=C"], "ready to accept", signal.SIGINT, **options):
            yield f"postgresql://karst@127.0.0.1:{port}/postgres"
