"""Installs the package into a temporary folder, so that the tests get `karst` as a user would."""

import atexit
import importlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]


def install():
    folder = Path(tempfile.mkdtemp(prefix="karst-python-"))
    atexit.register(shutil.rmtree, folder)
    # From a copy, because pip builds in place.
    for part in ("client/python", "proto"):
        shutil.copytree(REPOSITORY / part, folder / part,
                        ignore=shutil.ignore_patterns("build", "*.egg-info"))
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--no-build-isolation",
                    "--no-index", "--no-deps", "--no-cache-dir", "--root-user-action=ignore",
                    "--target", folder / "site", folder / "client/python"], check=True)
    return folder / "site"


SITE = install()
sys.path.insert(0, str(SITE))
karst = importlib.import_module("karst")
