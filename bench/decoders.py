# SPDX-License-Identifier: GPL-3.0-or-later
"""Decoding speed, as a ratio to IT++'s sphere decoder in the same run."""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import peer
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from workload import rate, received

SNR_DB = {2: 12, 4: 20, 8: 26, 16: 32}
L6_GAIN_DB = 4
COUNT = 200_000
STREAM_COUNT = 4_000_000
ROUNDS = 5

Work = tuple[Callable[[], object], int]


class Case(NamedTuple):
    """One row. ``prepare`` gives the call to time, and the codewords that it handles."""

    label: str
    code: st.Code
    levels: int
    snr_db: float
    prepare: Callable[[st.Code, float], Work]
    peer_code: str = "L2"


def hard(code: st.Code, snr_db: float, collapsed: bool = False, isa: str = "auto") -> Work:
    """Decisions through st.decode."""
    return partial(
        st.decode, code, *received(code, snr_db, COUNT, collapsed), instruction_set=isa
    ), COUNT


def soft(code: st.Code, snr_db: float) -> Work:
    """LLRs through st.llr."""
    count = COUNT // 10 if st.kernel_info(code).kernel == "general" else COUNT
    return partial(st.llr, code, *received(code, snr_db, count), 10 ** (-snr_db / 10)), count


def flowgraph(code: st.Code, snr_db: float, count: int = STREAM_COUNT) -> Work:
    """Mapper, encoder, channel, decoder and BER sink, on every core."""
    pattern = np.random.default_rng(0).integers(0, 2, 100_003).tolist()

    def work() -> None:
        graph, source = gr.top_block(), blocks.vector_source_b(pattern, True)
        bits = blocks.head(1, count * code.bits_per_codeword)
        encoder, channel = st.encoder(code), st.rayleigh_channel(code, snr_db)
        decoder, sink = st.decoder(code), st.ber_sink(code)
        graph.connect(source, bits, st.mapper(code), encoder)
        for port in range(code.num_tx):
            graph.connect((encoder, port), (channel, port))
        for port in range(2):
            graph.connect((channel, port), (decoder, port))
        graph.connect(bits, (sink, 0))
        graph.connect(decoder, (sink, 1))
        graph.run()

    return work, count


def simulation(code: st.Code, snr_db: float) -> Work:
    """st.simulate, on every core."""
    count = 4 * STREAM_COUNT
    return partial(st.simulate, code, snr_db, errors=count, max_blocks=count), count


def cases() -> Iterator[Case]:
    """Every row of the table."""

    def rows(
        label: str,
        names: str,
        all_levels: tuple[int, ...],
        prepare: Callable[[st.Code, float], Work],
        snr_db: float | None = None,
    ) -> Iterator[Case]:
        for name in names.split():
            for levels in all_levels:
                usual = SNR_DB[levels] - L6_GAIN_DB * (name == "L6")
                yield Case(
                    f"{label} {name}",
                    st.code(name, levels),
                    levels,
                    usual if snr_db is None else snr_db,
                    prepare,
                )

    yield from rows("decode", "L2 abba L1 dast alamouti ostbc4 ostbc4-half", (2, 4, 8, 16), hard)
    yield from rows("decode", "L4 L5 L6", (4, 8, 16), hard)
    yield Case("decode shaped L6, 16 bits", st.code("L6", bits=16), 4, 20, hard)
    yield Case("decode golden, 2 rx", st.code("golden"), 4, 20, hard, "golden")
    yield from rows("LLRs", "L2", (2, 4, 8), soft)
    yield from rows("LLRs", "L6", (4, 8), soft)
    yield from rows("LLRs", "L1", (4,), soft)
    yield from rows("noisy", "L2 L4 L5 L6", (4, 16), hard, 0)
    yield from rows("collapsed", "L2 L4 L5 L6", (4, 16), partial(hard, collapsed=True))
    for isa in st.instruction_sets()[1:]:
        yield from rows(isa, "L2 L6 L1", (4,), partial(hard, isa=isa))
    yield from rows("flowgraph", "L6", (4,), flowgraph)
    yield from rows("simulate", "L6", (4,), simulation)


@cache
def _peer(name: str, levels: int) -> Callable[[], object]:
    return peer.itpp_decoder(st.code(name, levels), SNR_DB[levels])


def main() -> None:
    """Print each row's median over rounds in which the two sides take turns."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the rows whose label has one of these")
    words = parser.parse_args().words or [""]
    print(f"Instruction set: {st.instruction_sets()[0]}. Rates are in millions a second.")
    print(f"{'work':26} levels  SNR  codewords  samples   IT++   ratio")
    for case in cases():
        if not any(word in case.label for word in words):
            continue
        ours, theirs = case.prepare(case.code, case.snr_db), _peer(case.peer_code, case.levels)
        rounds = [(rate(*ours), rate(theirs, peer.COUNT)) for _ in range(ROUNDS)]
        speed, baseline = (statistics.median(side) / 1e6 for side in zip(*rounds, strict=True))
        print(
            f"{case.label:26} {case.levels:6} {case.snr_db:4} {speed:10.2f} "
            f"{speed * case.code.block_length:8.1f} {baseline:6.3f} {speed / baseline:7.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
