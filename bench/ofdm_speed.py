# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples a second that the uncoded receiver takes in, beside stock digital.ofdm_rx."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import air
import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio import spacetime as st
from workload import gaussian

PACKETS = 1000
GAP = 200
SNR_DB = 30
ROUNDS = 5


def stock_samples(packets: list[bytes]) -> np.ndarray:
    """The packets from digital.ofdm_tx, in QPSK."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(b"".join(packets)))
    tagger = blocks.stream_to_tagged_stream(1, 1, len(packets[0]), "packet_length")
    graph.connect(source, tagger, digital.ofdm_tx(bps_payload=2), sink)
    graph.run()
    return np.pad(np.reshape(sink.data(), (len(packets), -1)), ((0, 0), (GAP, 0))).ravel()


def stock(graph: gr.top_block, source: Any) -> Callable[[], int]:
    """Connect the stock receiver, and return how to count its packets."""
    sink = blocks.null_sink(1)
    graph.connect(source, digital.ofdm_rx(bps_payload=2), sink)
    return lambda: sink.nitems_read(0) // 500


def ours(fec: str, graph: gr.top_block, source: Any) -> Callable[[], int]:
    """The same for ours, with L6 on 4 levels."""
    receiver = st.ofdm_receiver(st.code("L6"), fec=fec)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", blocks.message_debug(), "store")
    return receiver.frames_good


def main() -> None:
    """Time the receivers in alternating rounds, and print the medians."""
    rng, packets = np.random.default_rng(0), air.payloads(PACKETS)

    def our_samples(fec: str) -> np.ndarray:
        return np.hstack(air.transmit(st.code("L6"), packets, fec=fec, gap=GAP)).T @ gains

    gains = gaussian(rng, 4)
    cases: dict[str, tuple[Any, np.ndarray]] = {
        "digital.ofdm_rx, QPSK": (stock, stock_samples(packets)),
        "L6, uncoded": (partial(ours, "none"), our_samples("none")),
        "L6, cc": (partial(ours, "cc"), our_samples("cc")),
        "L6, noise alone": (partial(ours, "none"), gaussian(rng, 5_000_000)),
    }
    rates: dict[str, list[float]] = {label: [] for label in cases}
    delivered = {}
    with tempfile.TemporaryDirectory() as folder:
        for label, (_, samples) in cases.items():
            padded = np.pad(samples, (0, 2000))
            noise = gaussian(rng, len(padded)) * samples.std() * 10 ** (-SNR_DB / 20)
            (padded + noise).astype(np.complex64).tofile(f"{folder}/{label}")
        for _ in range(ROUNDS):
            for label, (connect, samples) in cases.items():
                graph = gr.top_block()
                count = connect(graph, blocks.file_source(8, f"{folder}/{label}"))
                start = time.perf_counter()
                graph.run()
                rates[label].append(len(samples) / (time.perf_counter() - start))
                delivered[label] = count()
    print(f"{'receiver':24}{'MS/s':>8}{'ratio':>8}{'packets':>9}")
    for label, values in rates.items():
        ratio = statistics.median(np.divide(values, next(iter(rates.values()))))
        print(f"{label:24}{statistics.median(values) / 1e6:8.1f}{ratio:8.1f}{delivered[label]:9}")


if __name__ == "__main__":
    main()
