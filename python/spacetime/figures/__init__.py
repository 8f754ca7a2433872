# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures and numeric claims of Hollanti, Lahtonen and Lu's paper, measured afresh."""

from .claims import measure_claims
from .drawings import FIGURES
from .experiments import Experiments

__all__ = ["FIGURES", "Experiments", "measure_claims"]
