# SPDX-License-Identifier: GPL-3.0-or-later
"""A code on a channel: how its codewords are cut into units of work, and how one is run."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

from .. import spacetime_python as native
from ..codebook import Code
from ..fading import Fading
from .counts import Counts
from .result import Result

_SMALLEST_UNIT = 1 << 10
_LARGEST_UNIT = 1 << 20  # a tenth of a second with the fastest decoder
_LARGEST_SLOW_UNIT = 1 << 15
_FAST_DIMENSION = 8
_GROWTH = 4  # a unit is this many times smaller than the work before it


@dataclass(frozen=True)
class Link:
    """What a worker needs beside a point's own settings. It is sent to a cluster once."""

    code: Code
    fading: Fading

    def unit_end(self, point: Result, first: int) -> int:
        """Where the unit that starts at codeword ``first`` ends.

        It depends on neither timing nor workers, so one seed always stops at the same count.
        """
        largest = _LARGEST_UNIT if self.code.dimension <= _FAST_DIMENSION else _LARGEST_SLOW_UNIT
        size = min(max(first // _GROWTH, _SMALLEST_UNIT), largest)
        cycle = self._cycle(point)
        if cycle <= size:
            end = _rounded_up(first + size, cycle)
        else:
            end = min(_rounded_up(first + size, point.coherence), _rounded_up(first + 1, cycle))
        return min(end, _last_block(point))

    def is_finished(self, point: Result) -> bool:
        """Whether the point has reached its cap, or its errors at the end of a cycle."""
        enough = point.counts.bursts >= point.target_errors
        whole_cycles = point.blocks % self._cycle(point) == 0
        return (enough and whole_cycles) or point.blocks >= _last_block(point)

    def count(self, point: Result, first: int, end: int, cancel: Any = None) -> Counts:
        """Simulate one unit. Setting the ``CancelFlag`` abandons it with a RuntimeError."""
        # Every code meets the same channels at one SNR, and the points of a curve are independent.
        digest = hashlib.sha256(f"{point.seed} {point.snr_db!r}".encode()).digest()
        counts = native.count_errors(
            self.code,
            num_rx=point.num_rx,
            snr_db=point.snr_db,
            coherence=point.coherence,
            seed=int.from_bytes(digest[:8], "big"),
            fading=self.fading.model(point.num_rx, point.num_tx),
            method=point.method,
            node_limit=point.node_limit or 0,
            first=first,
            count=end - first,
            cancel=cancel,
        )
        return Counts(**counts)

    def _cycle(self, point: Result) -> int:
        """The codewords in a fade, or in a pass over recorded channels, which all count alike."""
        return point.coherence * (1 if self.fading.replay is None else len(self.fading.replay))


def _last_block(point: Result) -> int:
    return point.max_blocks - point.max_blocks % point.coherence


def _rounded_up(value: int, step: int) -> int:
    return -(-value // step) * step
