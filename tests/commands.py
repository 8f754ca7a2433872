# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_spacetime as a process."""

import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "gnuradio.spacetime"]


def start(*arguments):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def wait_until(test, seconds=120):
    deadline = time.monotonic() + seconds
    while not test():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
