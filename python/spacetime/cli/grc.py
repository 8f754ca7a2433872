# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts GNU Radio Companion, or its compiler, so that it finds this installation's blocks."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from pathlib import Path

from .. import built_with


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's options."""
    parser.add_argument("files", nargs="*", metavar="FILE", help="flowgraphs to open")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--compile", action="store_true", help="write their Python here, with grcc")
    action.add_argument("--run", action="store_true", help="the same, and run the last one")


def run(options: argparse.Namespace) -> None:
    """Become the program, under this Python: GRC's own first line would leave a venv."""
    program = "grcc" if options.compile or options.run else "gnuradio-companion"
    script = shutil.which(program)
    if script is None:
        raise ValueError(f"{program} is not on PATH; install the gnuradio package")
    files = [str(Path(name).resolve(strict=True)) for name in options.files]
    package = Path(built_with.__file__).parent
    blocks = (package / built_with.BLOCKS_FROM_PACKAGE).resolve()
    for name, folder in (("PYTHONPATH", package.parents[1]), ("GRC_BLOCKS_PATH", blocks)):
        if folder.is_dir():
            os.environ[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
    os.execv(sys.executable, [sys.executable, script, *["--run"] * options.run, *files])
