"""Puts the program into the package, unless one of the right version is installed already.

JACKPOT_BUNDLE names a finished program's folder to take instead, and JACKPOT_PLATFORM its tag.
"""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

from setuptools import setup  # type: ignore
from setuptools.command.build_py import build_py  # type: ignore

BUILDER = Path(__file__).resolve().parents[2] / "cmake" / "BuildProgram.cmake"
VERSION = (Path(__file__).with_name("pyproject.toml").read_text().split('version = "')[1]
           .split('"')[0])


def has_program() -> bool:
    """The package will look for it in the same way."""
    found = shutil.which(os.path.expanduser(os.environ.get("JACKPOT_PROGRAM") or "jackpot"))
    said = subprocess.run([found, "--version"], capture_output=True, text=True) if found else None
    return said is not None and said.stdout.startswith(f"jackpot {VERSION.rpartition('.')[0]}.")


BUNDLE = os.environ.get("JACKPOT_BUNDLE")
HOLDS_PROGRAM = bool(BUNDLE) or not has_program()


def build_program(destination: Path) -> None:
    if not BUILDER.exists():
        raise SystemExit("This copy of the package lacks the program's source. Install it from the "
                         "whole repository, or put jackpot on the PATH.")
    if not shutil.which("cmake"):
        raise SystemExit("Building the program needs CMake 3.22 or later on the PATH. "
                         "Install it, or a wheel that already holds the program.")
    if subprocess.run(["cmake", f"-DDESTINATION={destination}", "-P", BUILDER]).returncode != 0:
        raise SystemExit("The program could not be built: see the message above.")


class BuildWithProgram(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        destination = Path(self.build_lib, "jackpot", "program").resolve()
        shutil.rmtree(destination, ignore_errors=True)
        if BUNDLE:
            shutil.copytree(BUNDLE, destination)
        elif HOLDS_PROGRAM:
            build_program(destination)


PLATFORM = os.environ.get("JACKPOT_PLATFORM") or sysconfig.get_platform()
setup(cmdclass={"build_py": BuildWithProgram},
      options={"bdist_wheel": {"plat_name": PLATFORM}} if HOLDS_PROGRAM else {})
