# SPDX-License-Identifier: GPL-3.0-or-later
"""Error counts, and confidence intervals that allow for bursts."""

from __future__ import annotations

from typing import NamedTuple

_TAIL = 0.025


class Counts(NamedTuple):
    """What was counted at one point. A fade is a run of codewords that share a channel state.

    Attributes:
        blocks: Codewords sent.
        block_errors: Codewords decoded wrongly.
        bit_errors: Bits decoded wrongly; 0 for a codebook with no labelling.
        bursts: Fades with at least one error.
        block_error_squares: The sum over fades of the square of their block errors.
        bit_error_squares: The same for bit errors.
        nodes: Tree nodes that the decoder visited.
        limited: Codewords whose search reached the node limit.
    """

    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    bursts: int = 0
    block_error_squares: int = 0
    bit_error_squares: int = 0
    nodes: int = 0
    limited: int = 0

    def plus(self, other: Counts) -> Counts:
        """The counts of both runs together."""
        return Counts(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


def burst_interval(
    errors: int, squares: int, bursts: int, fades: int, trials_per_fade: int
) -> tuple[float, float]:
    """A 95% interval for an error rate whose trials are independent only between fades.

    This is Korn and Graubard's method: Clopper and Pearson's interval, for the number of
    independent trials that would give the variance seen between fades. With one trial a fade it
    is exactly theirs.
    """
    from scipy.special import betaincinv, ndtri, stdtrit

    trials = fades * trials_per_fade
    spread = fades * squares - errors**2
    effective = float(fades)  # the worst case, where a fade is all right or all wrong
    if spread > 0:
        effective = fades * errors * (trials - errors) / spread
        # Only the fades with errors tell how large a burst is.
        effective *= (ndtri(_TAIL) / stdtrit(bursts, _TAIL)) ** 2
        effective = min(max(effective, fades), trials)
    wrong = effective * errors / trials
    right = effective * (trials - errors) / trials
    low = betaincinv(wrong, right + 1, _TAIL) if wrong else 0.0
    high = betaincinv(wrong + 1, right, 1 - _TAIL) if right else 1.0
    return float(low), float(high)
