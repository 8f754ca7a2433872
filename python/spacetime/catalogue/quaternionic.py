# SPDX-License-Identifier: GPL-3.0-or-later
"""The lattices of Hollanti, Lahtonen and Lu, and the forms that they derive from them.

On the Eisenstein alphabet exp(i pi/3) takes the place of i inside the matrices too, which keeps
every determinant in the alphabet's own ring, and so away from zero.
"""

from __future__ import annotations

import numpy as np

from .entry import Entry, Matrix

PAPER = "Hollanti, Lahtonen and Lu, Maximal Orders in the Design of Dense Space-Time Lattice Codes"

_D4_D4_CHECKS = ("11001100", "00110011")
_NO_IDEAL = (
    "it is defined through the ideal (1+i) of index 2, and the Eisenstein integers have no ideal "
    "of that index"
)


def _field_element(c: Matrix, unit: complex) -> Matrix:
    """Multiplication by c1 + c2 z + c3 z^2 + ..., where z^len(c) = unit."""
    row, column = np.indices((len(c), len(c)))
    return c[row - column] * np.where(row < column, unit, 1)


def _quaternion(c: Matrix, unit: complex) -> Matrix:
    a, b = (_field_element(half, unit) for half in np.split(c, 2))
    return np.block([[a, -b.conj().T], [b, a.conj().T]])


def _hurwitz(c: Matrix, unit: complex) -> Matrix:
    return _quaternion((1 + 1j) / 2 * c, unit)


def _multiblock(c: Matrix, unit: complex) -> Matrix:
    root = np.sqrt(unit)
    eigenvectors = np.kron(np.eye(2), [[1, root], [1, -root]])[[0, 2, 1, 3]] / np.sqrt(2)
    blocks = eigenvectors @ _quaternion(c, unit) @ eigenvectors.conj().T
    return blocks * np.kron(np.eye(2), np.ones((2, 2)))  # exact zeros off the diagonal blocks


ENTRIES = (
    Entry("L1", 4, _field_element, f"The integers of the 16th cyclotomic field, Z^8. {PAPER}."),
    Entry("L2", 4, _quaternion, f"The Lipschitz order of quaternions, Z^8. {PAPER}."),
    Entry(
        "L3",
        4,
        _hurwitz,
        f"The Hurwitz order, a maximal order that contains L2. {PAPER}.",
        _D4_D4_CHECKS,
        gaussian_only=_NO_IDEAL,
    ),
    Entry(
        "L4",
        4,
        _quaternion,
        f"The checkerboard lattice D8, of index 2 in L2. {PAPER}.",
        ("11111111",),
        gaussian_only=_NO_IDEAL,
    ),
    Entry(
        "L5",
        4,
        _quaternion,
        f"The lattice D4+D4, of index 4 in L2. {PAPER}.",
        _D4_D4_CHECKS,
        gaussian_only=_NO_IDEAL,
    ),
    Entry(
        "L6",
        4,
        _quaternion,
        f"The diamond lattice E8, of index 16 in L2. {PAPER}.",
        ("11110000", "00111100", "00001111", "01010101"),
        gaussian_only=_NO_IDEAL,
    ),
    Entry("L2-multiblock", 4, _multiblock, f"L2 as two conjugate Alamouti blocks. {PAPER}."),
    Entry("quaternion8", 8, _quaternion, f"L2's form for 8 antennas, on blocks from L1. {PAPER}."),
)
