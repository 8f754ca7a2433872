# SPDX-License-Identifier: GPL-3.0-or-later
VERSION: str
INTERPRETER: str
PYTHON: str
NUMPY: str
PYBIND11: str
GNURADIO: str
BLOCKS_FROM_PACKAGE: str
