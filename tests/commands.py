# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_spacetime and other programs as processes."""

import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "gnuradio.spacetime"]


def run(*command, timeout=250, **options):
    """The output of a program that must succeed."""
    done = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
        **options,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def start(*arguments):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def wait_until(test, seconds=120):
    deadline = time.monotonic() + seconds
    while not test():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
