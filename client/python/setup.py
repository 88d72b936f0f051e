"""Adds to the package what comes from proto/, so that the checkout holds no second copy of it."""

import importlib.metadata
import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
PROTO = HERE.parent.parent / "proto"


def find_protoc():
    if importlib.util.find_spec("grpc_tools"):
        return [sys.executable, "-m", "grpc_tools.protoc"]
    if shutil.which("protoc"):
        return ["protoc"]
    sys.exit("Building karst needs grpcio-tools, or protoc on the PATH.")


def generate(root):
    sources = sorted(PROTO.glob("karst/v1/*.proto"))
    if not sources:
        sys.exit(f"{PROTO} has no .proto files: build karst from a whole checkout.")
    subprocess.run([*find_protoc(), f"-I{PROTO}", f"--python_out={root}", f"--pyi_out={root}",
                    *sources], check=True)
    (root / "karst/v1/__init__.py").write_text('"""The messages of the protocol."""\n')
    shutil.copyfile(PROTO / "karst/codec/lattice_cases.txt", root / "karst/lattice_cases.txt")


class BuildWithProtocol(build_py):
    def run(self):
        if self.editable_mode:
            generate(HERE / "src")
            return
        # Modules left by an earlier build would end up in the wheel.
        shutil.rmtree(Path(self.build_lib, "karst"), ignore_errors=True)
        super().run()
        generate(Path(self.build_lib))


setup(
    cmdclass={"build_py": BuildWithProtocol},
    install_requires=[
        "grpcio>=1.51",
        "numpy>=1.24",
        # Generated code refuses a runtime that is older than its generator.
        f"protobuf>={importlib.metadata.version('protobuf')}",
    ],
)
