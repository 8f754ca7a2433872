# SPDX-License-Identifier: GPL-3.0-or-later
"""What LLRs gain over hard decisions through gr-fec's convolutional decoder."""

from __future__ import annotations

from typing import Any

import numpy as np
from gnuradio import blocks, fec, gr
from gnuradio import spacetime as st
from workload import gaussian

FRAME_BITS = 2400
FRAMES = 800
CODE = (FRAME_BITS, 7, 2, [79, 109], 0)
LLR_SCALE = 1 / 8  # gr-fec keeps 48 x + 128 in a byte
TARGET_BER = 1e-4


def _through(source: Any, block: Any) -> np.ndarray:
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source, block, sink)
    graph.run()
    return np.array(sink.data())


def _viterbi(values: np.ndarray) -> np.ndarray:
    decoder = fec.extended_decoder(
        fec.cc_decoder.make(*CODE, -1, fec.CC_TAILBITING), None, None, "11"
    )
    return _through(blocks.vector_source_f(values.tolist()), decoder)


def main() -> None:
    """Print both error rates for L6 on 4 levels, interleaved, with a new channel per codeword."""
    rng, code = np.random.default_rng(0), st.code("L6")
    bits = rng.integers(0, 2, FRAME_BITS * FRAMES)
    encoder = fec.extended_encoder(fec.cc_encoder_make(*CODE, fec.CC_TAILBITING), None, "11")
    coded = _through(blocks.vector_source_b(bits.tolist()), encoder)
    order = rng.permutation(len(coded))
    x = code.encode(code.map(coded[order]))
    h, noise = gaussian(rng, len(x), 1, 4), gaussian(rng, len(x), 1, 4)
    snrs = np.arange(7, 13.5, 0.5)
    rates = []
    print("SNR (dB)   hard BER   soft BER")
    for snr_db in snrs:
        variance = 10 ** (-snr_db / 10)
        llrs = st.llr(code, h @ x + noise * variance**0.5, h, variance).ravel()[np.argsort(order)]
        rates.append(
            [np.mean(_viterbi(each) != bits) for each in (np.sign(llrs), llrs * LLR_SCALE)]
        )
        print(f"{snr_db:8.1f} {rates[-1][0]:10.2e} {rates[-1][1]:10.2e}")
    logs = -np.log(np.maximum(rates, 1e-12)).T
    hard, soft = (np.interp(-np.log(TARGET_BER), curve, snrs) for curve in logs)
    print(f"BER {TARGET_BER:g}: hard {hard:.1f} dB, soft {soft:.1f} dB, gain {hard - soft:.1f} dB")


if __name__ == "__main__":
    main()
