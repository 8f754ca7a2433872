# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels at which a code's received lattice loses a dimension.

The received Gram matrix has entries h S h^H, with S = (B_k B_l^H + B_l B_k^H) / 2. When these S
commute, it depends only on the power of h in each of their common eigenspaces, so the critical
set is a union of sums of those eigenspaces.
"""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import ArrayLike

from ..codebook import Code
from .lattice import TOLERANCE, Matrices, Reals, adjoint

UNDETERMINED = (
    "the products of its basis matrices share no eigenspaces, so its critical channels are not "
    "known to form subspaces"
)


def sensitivity(code: Code) -> int | None:
    """The largest real dimension of a subspace of channels at which the lattice collapses.

    It is defined for one receive antenna: 0 for an orthogonal design, and 2 * num_tx for a code
    that needs more antennas, as it collapses everywhere. None if it cannot be determined.
    """
    subspaces = _critical_subspaces(code)
    return None if subspaces is None else 2 * max(len(rows) for rows in subspaces)


def collapse_distance(code: Code, h: ArrayLike) -> Reals:
    """The Euclidean distance from each channel to the nearest at which the lattice collapses.

    Its square is the paper's min |h_i|^2 for L1, and min(|h+|^2, |h-|^2) for L2.

    Args:
        code: A code whose sensitivity is determined.
        h: (n, num_rx, num_tx), or (n, num_tx) for one receive antenna.
    """
    channels = np.asarray(h, dtype=complex)
    if channels.ndim not in (2, 3) or channels.shape[-1] != code.num_tx:
        raise ValueError(f"h must have shape (n, num_rx, {code.num_tx}), not {channels.shape}")
    if channels.ndim == 2:
        channels = channels[:, np.newaxis]
    subspaces = _critical_subspaces(code)
    if subspaces is None:
        raise ValueError(f"{code.name}'s distance from collapse is unknown: {UNDETERMINED}")
    if len(subspaces[0]) == code.num_tx and channels.shape[1] > 1:
        raise ValueError(
            f"{code.name} collapses at every channel with one receive antenna, and its distance "
            "from collapse with more is unknown"
        )
    remainders = (channels - channels @ adjoint(rows) @ rows for rows in subspaces)
    return np.asarray(np.min([np.linalg.norm(rest, axis=(1, 2)) for rest in remainders], axis=0))


def _critical_subspaces(code: Code) -> list[Matrices] | None:
    """Orthonormal rows for each of the subspaces whose union is the critical set."""
    basis = code.basis / np.linalg.norm(code.basis, axis=(1, 2), keepdims=True)
    everything = np.eye(code.num_tx, dtype=complex)
    if _collapses(basis, everything):
        return [everything]
    eigenspaces = _common_eigenspaces(basis)
    if eigenspaces is None:
        return None
    sums = (
        np.vstack(chosen)
        for size in range(1, len(eigenspaces))
        for chosen in itertools.combinations(eigenspaces, size)
    )
    critical = [np.linalg.qr(rows.T)[0].T for rows in sums if _collapses(basis, rows)]
    return critical or [everything[:0]]


def _collapses(basis: Matrices, rows: Matrices) -> bool:
    """Whether the lattice collapses at a random channel in the rows' span, and so at them all."""
    weights = np.random.default_rng(0).standard_normal(2 * len(rows)).view(complex)
    h = weights @ rows
    received = np.ascontiguousarray(h @ basis).view(float)
    return bool(np.linalg.matrix_rank(received, TOLERANCE * np.linalg.norm(h)) < len(basis))


def _common_eigenspaces(basis: Matrices) -> list[Matrices] | None:
    # Whitening the antennas first also finds the spaces of a code behind any fixed precoder.
    powers, directions = np.linalg.eigh((basis @ adjoint(basis)).sum(axis=0))
    powers[powers < TOLERANCE] = 1
    whitening = adjoint(directions / np.sqrt(powers))
    white = whitening @ basis
    products = (white[:, np.newaxis] @ adjoint(white)).reshape(-1, *whitening.shape)
    forms = products + adjoint(products)

    mixture = np.tensordot(np.random.default_rng(0).standard_normal(len(forms)), forms, 1)
    if np.abs(forms @ mixture - mixture @ forms).max() > TOLERANCE:
        return None
    values, vectors = np.linalg.eigh(mixture)
    starts = np.flatnonzero(np.diff(values) > 1e3 * TOLERANCE) + 1
    return np.split(adjoint(vectors) @ whitening, starts)
