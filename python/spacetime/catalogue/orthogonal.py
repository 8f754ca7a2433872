# SPDX-License-Identifier: GPL-3.0-or-later
"""Orthogonal and quasi-orthogonal designs, and the uncoded baselines."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .entry import Entry, Matrix

_TAROKH = "Tarokh, Jafarkhani and Calderbank, Space-Time Block Codes from Orthogonal Designs"
_TIRKKONEN = "Tirkkonen and Hottinen, Square-Matrix Embeddable Space-Time Block Codes"


def alamouti_block(first: complex, second: complex) -> Matrix:
    """The quaternion first + j second, as a matrix."""
    return np.array([[first, -np.conj(second)], [second, np.conj(first)]])


def _alamouti(c: Matrix, _unit: complex) -> Matrix:
    return alamouti_block(*c)


def _three_quarter_rate(num_tx: int, c: Matrix, _unit: complex) -> Matrix:
    block, last = alamouti_block(c[0], c[1]), c[2] * np.eye(2)
    return np.block([[block, -last.conj()], [last, block.conj().T]])[:num_tx]


def _half_rate(num_tx: int, c: Matrix, _unit: complex) -> Matrix:
    c1, c2, c3, c4 = c
    real_design = np.array(
        [[c1, -c2, -c3, -c4], [c2, c1, c4, -c3], [c3, -c4, c1, c2], [c4, c3, -c2, c1]]
    )
    return np.hstack([real_design, real_design.conj()])[:num_tx]


def _abba(c: Matrix, unit: complex, angle: float | None = None) -> Matrix:
    symmetry = float(np.angle(unit))
    if angle is None:
        angle = symmetry / 2
    elif unit != 1j and abs(math.remainder(angle, symmetry)) < 1e-9:
        raise ValueError(
            "abba loses full diversity on the Eisenstein alphabet when its angle is a multiple "
            "of pi/3; leave the angle out to get pi/6"
        )
    p, q = alamouti_block(*c[:2]), alamouti_block(*(np.exp(1j * angle) * c[2:]))
    return np.block([[p, q], [q, p]])


def _jafarkhani(c: Matrix, _unit: complex) -> Matrix:
    p, q = alamouti_block(*c[:2]), alamouti_block(*c[2:])
    return np.block([[p, -q.conj()], [q, p.conj()]])


def _uncoded(c: Matrix, _unit: complex) -> Matrix:
    return c[:, np.newaxis]


def _vblast(name: str, num_tx: int) -> Entry:
    return Entry(
        name,
        num_tx,
        _uncoded,
        f"An independent symbol from each of {num_tx} antennas. Wolniansky, Foschini, Golden and "
        "Valenzuela, V-BLAST.",
        gaussian_only="its codewords have rank 1, so no alphabet gives it full diversity",
    )


ENTRIES = (
    Entry(
        "abba",
        4,
        _abba,
        "Two Alamouti blocks, the second's symbols turned by an angle. Tirkkonen, Boariu and "
        "Hottinen, Minimal Non-Orthogonality Rate 1 Space-Time Block Code for 3+ Tx Antennas.",
        parameters=("angle",),
    ),
    Entry(
        "jafarkhani",
        4,
        _jafarkhani,
        "The quasi-orthogonal design, not rotated. Jafarkhani, A Quasi-Orthogonal Space-Time "
        "Block Code.",
        gaussian_only="some of its codewords have rank 2, so no alphabet gives it full diversity",
    ),
    Entry(
        "alamouti",
        2,
        _alamouti,
        "The orthogonal design for 2 antennas. Alamouti, A Simple Transmit Diversity Technique "
        "for Wireless Communications.",
    ),
    *(
        Entry(
            f"ostbc{num_tx}",
            3,
            partial(_three_quarter_rate, num_tx),
            f"The rate-3/4 orthogonal design for {num_tx} antennas. {_TIRKKONEN}.",
        )
        for num_tx in (3, 4)
    ),
    *(
        Entry(
            f"ostbc{num_tx}-half",
            4,
            partial(_half_rate, num_tx),
            f"The rate-1/2 orthogonal design for {num_tx} antennas. {_TAROKH}.",
        )
        for num_tx in (3, 4)
    ),
    _vblast("vblast", 2),
    *(_vblast(f"vblast{num_tx}", num_tx) for num_tx in (3, 4, 8)),
    Entry("siso", 1, _uncoded, "Plain QAM from one antenna: the baseline with no diversity."),
)
