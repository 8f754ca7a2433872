# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess

import pytest
from links import BUILD


def native(name):
    program = BUILD / "tests" / "native" / name
    if not program.exists():
        pytest.skip("built by scripts/test")
    return subprocess.run([program], capture_output=True, text=True, timeout=250, check=False)


def test_kernels_through_the_cpp_interface():
    done = native("test_kernels")
    assert done.returncode == 0, done.stdout + done.stderr


def test_streaming_allocates_nothing():
    assert native("test_allocations").stdout.split() == ["0"] * 4
