# SPDX-License-Identifier: GPL-3.0-or-later
"""python3 -m gnuradio.spacetime, which is gr_spacetime."""

import sys

from .cli.main import main

sys.exit(main())
