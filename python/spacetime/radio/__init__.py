# SPDX-License-Identifier: GPL-3.0-or-later
"""Files over the OFDM link, through recordings or a USRP.

`gr_spacetime tx` and `rx` are built from this package. A flowgraph of one's own needs only the
USRP helpers named here.
"""

from .usrp import follow_radio_clock, tune_together

__all__ = ["follow_radio_clock", "tune_together"]
