# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates, with their files and plots."""

from .channel_files import load_channels
from .counts import Counts
from .outage import outage_probability
from .plots import plot_error_rates
from .result import Result
from .results_file import load_results
from .sweep import simulate

__all__ = [
    "Counts",
    "Result",
    "load_channels",
    "load_results",
    "outage_probability",
    "plot_error_rates",
    "simulate",
]
