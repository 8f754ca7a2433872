# SPDX-License-Identifier: GPL-3.0-or-later
"""The outage probability of the i.i.d. Rayleigh channel."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..spacetime_python import MAX_ANTENNAS, MAX_SNR_DB

_GRID = 2048
_LARGEST_EIGENVALUE = 90.0  # 8 x 8 antennas pass it with a probability below 1e-16


def outage_probability(snr_db: ArrayLike, rate: float, num_tx: int, num_rx: int = 1) -> Any:
    """P(log2 det(I + snr h h^H / num_tx) < rate), the least error rate of long codes.

    With one antenna at either end it is a closed form. Otherwise it is integrated from the joint
    law of the eigenvalues, to about four digits however small it is.

    Args:
        snr_db: The mean SNR at each receive antenna, or an array of them.
        rate: Bits per channel use.
        num_tx: Transmit antennas, which share the power equally.
        num_rx: Receive antennas.
    """
    from scipy.special import gammainc

    fewer, more = sorted((num_tx, num_rx))
    if fewer < 1 or more > MAX_ANTENNAS:
        raise ValueError(f"expected 1 to {MAX_ANTENNAS} antennas, not {num_tx} and {num_rx}")
    if not 0 < rate <= 500:
        raise ValueError(f"rate must be above 0 and at most 500 bits per channel use, not {rate}")
    snrs = np.asarray(snr_db, dtype=float)
    if not (np.abs(snrs) <= MAX_SNR_DB).all():
        raise ValueError(f"snr_db must be from -{MAX_SNR_DB:g} to {MAX_SNR_DB:g}")
    gain = 10 ** (snrs / 10) / num_tx
    nats = rate * math.log(2)
    if fewer == 1:
        return gammainc(more, math.expm1(nats) / gain)
    return np.vectorize(_wishart_outage, otypes=[float])(gain, nats, fewer, more)[()]


def _wishart_outage(gain: float, nats: float, fewer: int, more: int) -> float:
    """The capacity is a sum of u = ln(1 + gain x) over the eigenvalues x.

    By Andreief's identity the Fourier transform of its law is a determinant of one-dimensional
    transforms. Weighting by exp(-tilt u) first moves the bulk of the law to the threshold, so that
    rounding does not swamp a small tail.
    """
    from scipy.optimize import minimize_scalar

    step = min(nats, math.log1p(gain * _LARGEST_EIGENVALUE)) / _GRID
    u = (np.arange(_GRID) + 0.5) * step
    x = np.expm1(u) / gain
    log_weights = (more - fewer) * np.log(x) - x + u + math.log(step / gain)

    def tilted(tilt: float) -> tuple[np.ndarray, float]:
        """Orthonormal polynomials under the tilted weight, and the log of Chernoff's bound."""
        log_columns = (log_weights - tilt * u)[:, None] / 2 + np.outer(np.log(x), range(fewer))
        scales = log_columns.max(axis=0)
        polynomials, triangle = np.linalg.qr(np.exp(log_columns - scales))
        return polynomials, 2 * (np.log(np.abs(triangle.diagonal())) + scales).sum() + tilt * nats

    steepest = 2 * fewer * more * (1 + 1 / nats)
    tilt = minimize_scalar(lambda t: tilted(t)[1], bounds=(0, steepest), method="bounded").x
    polynomials, log_bound = tilted(tilt)
    size = fewer * _GRID
    transforms = np.fft.rfft(polynomials[:, :, None] * polynomials[:, None, :], size, axis=0)
    law = np.fft.irfft(np.linalg.det(transforms), size)
    margin = nats - (np.arange(size) + fewer / 2) * step
    below = np.clip(margin / step + 0.5, 0, 1) * np.exp(-tilt * np.maximum(margin, -step))
    log_total = sum(math.lgamma(k + 1) + math.lgamma(k + 1 + more - fewer) for k in range(fewer))
    return min(1.0, float(law @ below) * math.exp(log_bound - log_total))
