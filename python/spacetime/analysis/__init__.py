# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures of merit, computed from a code's basis and parity checks."""

from .collapse import collapse_distance, sensitivity
from .determinant import diversity, minimum_determinant, normalised_density
from .energy import mean_energy, theta_series
from .finding import Finding
from .peak_power import peak_to_average_power
from .tradeoff import Tradeoff, dmt_bound, optimal_dmt

__all__ = [
    "Finding",
    "Tradeoff",
    "collapse_distance",
    "diversity",
    "dmt_bound",
    "mean_energy",
    "minimum_determinant",
    "normalised_density",
    "optimal_dmt",
    "peak_to_average_power",
    "sensitivity",
    "theta_series",
]
