# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between two radios, in plain NumPy, and the OFDM blocks run on arrays."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio import spacetime as st
from scipy import fft, signal
from workload import gaussian

MARGIN = 64  # samples around a frame, for echoes and the tails of fractional delays


class Paths(NamedTuple):
    """Gains as (num_rx, num_tx, paths), and delays as (num_tx, paths), one sample apart."""

    gains: np.ndarray
    delays: np.ndarray

    def response(self, frequencies: np.ndarray) -> np.ndarray:
        """As (num_rx, num_tx, frequencies), which are in cycles a sample."""
        # Delays are whole samples apart, so the paths form a polynomial.
        step = np.exp(-2j * np.pi * frequencies)
        first = np.exp(-2j * np.pi * self.delays[:, :1] * frequencies)
        return first * (self.gains @ np.vander(step, self.gains.shape[2], increasing=True).T)


def rayleigh(rng: np.random.Generator, num_rx: int, num_tx: int, spread: int = 8) -> Paths:
    """Equally strong paths over `spread` samples, after up to 2 samples for each antenna."""
    gains = gaussian(rng, num_rx, num_tx, spread + 1) / np.sqrt(spread + 1)
    return Paths(gains, np.arange(spread + 1) + rng.uniform(0, 2, (num_tx, 1)))


def propagate(frame: np.ndarray, paths: Paths) -> np.ndarray:
    """The frame at each receive antenna, from MARGIN samples before its start."""
    padded = np.pad(frame, ((0, 0), (MARGIN, MARGIN + int(paths.delays.max()))))
    size = fft.next_fast_len(padded.shape[1])
    return fft.ifft((paths.response(fft.fftfreq(size)) * fft.fft(padded, size)).sum(axis=1))


def resample(samples: np.ndarray, ppm: float) -> np.ndarray:
    """Band-limited interpolation, for a transmitter whose clock is `ppm` fast."""
    size = samples.shape[-1]
    step = 2 * np.pi * (1 + ppm * 1e-6) / size
    values = signal.czt(fft.fftshift(fft.fft(samples), -1), size, np.exp(1j * step))
    return values * np.exp(-1j * step * (size // 2) * np.arange(size)) / size


def noise_variance(frames: Sequence[np.ndarray], snr_db: float) -> float:
    """For that mean SNR at each receive antenna, through a channel of mean power 1."""
    power = np.mean([np.mean(np.sum(abs(frame) ** 2, axis=0)) for frame in frames])
    return float(power * 10 ** (-snr_db / 10))


@dataclass(frozen=True)
class Radios:
    """The faults of a pair of radios. Each frame draws its own, the extremes included."""

    subcarriers: float = 2  # the largest frequency offset
    ppm: float = 40
    least_gain: float = 1e-4
    bits: int = 12  # of a converter whose range is 4 times the signal's RMS amplitude
    dc_db: float = -np.inf  # relative to the signal
    fft_size: int = 64

    def capture(self, rng: np.random.Generator, arriving: np.ndarray, noise: float) -> np.ndarray:
        """What the receiver samples, after a wait of unknown length."""
        offset, clock, fade = np.clip(rng.uniform(-1.25, 1.25, 3), -1, 1)
        amplitude = np.sqrt(np.mean(abs(arriving[:, MARGIN:-MARGIN]) ** 2))
        samples = np.pad(resample(arriving, clock * self.ppm), ((0, 0), (rng.integers(300), 0)))
        cycles = offset * self.subcarriers / self.fft_size * np.arange(samples.shape[1])
        samples *= np.exp(2j * np.pi * (cycles + rng.random()))
        samples += gaussian(rng, *samples.shape) * np.sqrt(noise)
        dc_phases = np.exp(2j * np.pi * rng.random((len(samples), 1)))
        samples += amplitude * 10 ** (self.dc_db / 20) * dc_phases
        top = 2 ** (self.bits - 1)
        step = 4 * np.sqrt(amplitude**2 + noise) / top
        levels = np.clip(np.rint(samples.view(float) / step), -top, top - 1).view(complex)
        return (levels * step * self.least_gain ** ((fade + 1) / 2)).astype(np.complex64)


def payloads(count: int, size: int = 500, seed: int = 0) -> list[bytes]:
    """Random packets."""
    rng = np.random.default_rng(seed)
    return [rng.bytes(size) for _ in range(count)]


def transmit(code: st.Code, packets: Sequence[bytes], **options: Any) -> list[np.ndarray]:
    """The burst of each packet, as (num_tx, samples)."""
    graph, transmitter = gr.top_block(), st.ofdm_transmitter(code, **options)
    for packet in packets:
        transmitter.send(packet)
    transmitter.finish()
    with tempfile.TemporaryDirectory() as folder:
        sinks = [blocks.file_sink(8, f"{folder}/{tx}") for tx in range(code.num_tx)]
        for tx, sink in enumerate(sinks):
            graph.connect((transmitter, tx), sink)
        graph.run()
        for sink in sinks:
            sink.close()
        streams = np.array([np.fromfile(f"{folder}/{tx}", "c8") for tx in range(code.num_tx)])
    ends = np.cumsum([transmitter.burst_length(len(packet)) for packet in packets])
    return np.split(streams, ends[:-1], axis=1)


class Reception(NamedTuple):
    """The PDUs' bytes and metadata, and the block with its counts."""

    packets: list[bytes]
    metadata: list[dict[str, Any]]
    block: Any


def receive(
    code: st.Code, streams: np.ndarray, most_items: int = 1 << 20, **options: Any
) -> Reception:
    """Run a receiver over (num_rx, samples), at most `most_items` at a time."""
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = st.ofdm_receiver(code, num_rx=len(streams), **options)
    graph.msg_connect(receiver, "out", store, "store")
    with tempfile.TemporaryDirectory() as folder:
        for rx, stream in enumerate(streams):
            stream.astype(np.complex64).tofile(f"{folder}/{rx}")
            graph.connect(blocks.file_source(8, f"{folder}/{rx}"), (receiver, rx))
        graph.run(most_items)
    pdus = [store.get_message(index) for index in range(store.num_messages())]
    return Reception(
        [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus],
        [pmt.to_python(pmt.car(pdu)) for pdu in pdus],
        receiver,
    )
