# SPDX-License-Identifier: GPL-3.0-or-later
"""The baseline: IT++'s sphere decoder."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from gnuradio import spacetime as st
from workload import received

COUNT = 20_000


def itpp_decoder(code: st.Code, snr_db: float) -> Callable[[], object]:
    """A call that decodes COUNT codewords, having checked that IT++ decides as we do.

    IT++ is handed the real channel matrix ready made, which our own time includes building.
    """
    module = find_spec("itpp_peer")
    if module is None:
        raise SystemExit("IT++'s side is not built; use scripts/bench")
    library = ctypes.CDLL(module.origin)
    y, h = received(code, snr_db, COUNT)
    deviation = np.sqrt((code.box_levels**2 - 1) / 3)
    images = h[:, np.newaxis] @ code.basis * code.codeword_scale * deviation
    columns = np.ascontiguousarray(images).reshape(COUNT, code.dimension, -1).view(float)
    samples = y.astype(complex).reshape(COUNT, -1).view(float)
    decided = np.zeros((COUNT, code.dimension))
    noise = ctypes.c_double(10 ** (-snr_db / 20) / np.sqrt(2))

    def work() -> None:
        library.decode(
            samples.ctypes,
            columns.ctypes,
            code.dimension,
            code.box_levels,
            noise,
            COUNT,
            decided.ctypes,
        )

    work()
    theirs = decided.view(complex) * deviation * code.symbol_scale
    differing = (abs(theirs - st.decode(code, y, h)) > 1e-4).any(axis=1).sum()
    if differing > COUNT // 5000:  # ties within single precision are rarer than this
        raise SystemExit(f"IT++ decides otherwise on {differing} of {COUNT} codewords")
    return work
