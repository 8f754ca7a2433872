# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the pieces of a transfer back together, and names those that are missing."""

from __future__ import annotations

import bisect
from collections import Counter
from typing import IO, NamedTuple

from .pieces import Piece, unpack

HELD_BYTES = 64 << 20  # kept back from a pipe while a repeat may still fill a hole
_PIECE_OVERHEAD = 256  # about what Python spends on each of them


class _Run(NamedTuple):
    """Consecutive pieces, and their bytes. Both ranges exclude their end."""

    first: int
    end: int
    first_byte: int
    end_byte: int


class Assembler:
    """Writes the first transfer that it meets to ``output``.

    With ``in_place``, each piece goes to its offset and a missing one leaves zeros. Otherwise the
    pieces are written in order, as a pipe needs, and a missing one is left out.
    """

    def __init__(self, output: IO[bytes], in_place: bool) -> None:
        """Start with no piece."""
        self._output, self._in_place = output, in_place
        self._transfer: int | None = None
        self._runs: list[_Run] = []
        self._held: dict[int, Piece] = {}
        self._held_bytes = self._next = 0
        self.total = self.pieces = self.size = 0
        self.ignored: Counter[str] = Counter()

    @property
    def complete(self) -> bool:
        """Whether every piece has come."""
        return 0 < self.total == self.pieces

    def add(self, packet: bytes) -> bool:
        """Take a PDU, and return whether it belongs to the transfer, even as a duplicate."""
        try:
            piece = unpack(packet)
            if self._transfer not in (None, piece.transfer):
                raise ValueError("pieces of another file")
            is_new = self._record(piece)
        except ValueError as reason:
            self.ignored[str(reason)] += 1
            return False
        if is_new and self._in_place:
            self._output.seek(piece.offset)
            self._output.write(piece.data)
        elif is_new:
            self._held[piece.number] = piece
            self._held_bytes += len(piece.data) + _PIECE_OVERHEAD
            self._release(HELD_BYTES if piece.total else 0)  # a pipe is never repeated
        return True

    def finish(self) -> None:
        """Write what was held back."""
        self._release(0)

    def missing(self) -> list[str]:
        """A phrase for each hole. Pieces and bytes count from 0."""
        holes, before = [], _Run(0, 0, 0, 0)
        for run in self._runs:
            if run.first > before.end:
                span = _span(before.end_byte, run.first_byte)
                holes.append(f"{_span(before.end, run.first)} (bytes {span})")
            before = run
        if not self.total:
            holes.append(f"all from {before.end} (bytes from {before.end_byte})")
        elif before.end < self.total:
            holes.append(f"{_span(before.end, self.total)} (bytes from {before.end_byte})")
        return holes

    def _record(self, piece: Piece) -> bool:
        new = _Run(piece.number, piece.number + 1, piece.offset, piece.offset + len(piece.data))
        at = bisect.bisect_right(self._runs, piece.number, key=lambda run: run.first)
        if piece.number < self._next or (at and piece.number < self._runs[at - 1].end):
            return False
        total = self.total or piece.total
        last_end = max(new.end, self._runs[-1].end if self._runs else 0)
        if piece.total not in (0, total) or 0 < total < last_end:
            raise ValueError("pieces that contradict earlier ones")
        low = max(at - 1, 0)
        merged = _merge([*self._runs[low:at], new, *self._runs[at : at + 1]])
        self._runs[low : at + 1] = merged
        self._transfer, self.total = piece.transfer, total
        self.pieces += 1
        self.size += len(piece.data)
        return True

    def _release(self, most_held: int) -> None:
        if self._next not in self._held and self._held_bytes <= most_held:
            return
        for number in sorted(self._held):
            if number != self._next and self._held_bytes <= most_held // 2:
                break
            data = self._held.pop(number).data
            self._held_bytes -= len(data) + _PIECE_OVERHEAD
            self._next = number + 1
            self._output.write(data)
        self._output.flush()


def _merge(runs: list[_Run]) -> list[_Run]:
    merged = runs[:1]
    for run in runs[1:]:
        last = merged[-1]
        touches = run.first == last.end
        if run.first_byte < last.end_byte or (touches and run.first_byte != last.end_byte):
            raise ValueError("pieces that contradict earlier ones")
        if touches:
            merged[-1] = last._replace(end=run.end, end_byte=run.end_byte)
        else:
            merged.append(run)
    return merged


def _span(first: int, end: int) -> str:
    return str(first) if end <= first + 1 else f"{first}-{end - 1}"
