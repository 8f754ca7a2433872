# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 1 of the frame, written from docs/frame-format.md and sharing no code with lib/ofdm."""

from __future__ import annotations

import binascii
import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from gnuradio import spacetime as st

# For each of the two coded bits, the ages of the input bits that it adds up.
GENERATORS = ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))


@cache
def _period() -> np.ndarray:
    bits = [int(digit) for digit in f"{0xACE1:016b}"]
    while len(bits) < 65535:
        bits.append(bits[-11] ^ bits[-13] ^ bits[-14] ^ bits[-16])
    return np.array(bits, np.uint8)


def sequence(index: np.ndarray) -> np.ndarray:
    """The pseudo-random bits b."""
    return _period()[index % 65535]


def qpsk(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """A 0 is positive."""
    return ((1 - 2.0 * real) + 1j * (1 - 2.0 * imaginary)) / np.sqrt(2)


def known(index: np.ndarray) -> np.ndarray:
    """The known values q."""
    return qpsk(sequence(2 * index), sequence(2 * index + 1))


def bits_of(data: bytes) -> np.ndarray:
    """Most significant first."""
    return np.unpackbits(np.frombuffer(data, np.uint8))


def with_crc(packet: bytes) -> np.ndarray:
    """The bits of a payload."""
    return bits_of(packet + binascii.crc32(packet).to_bytes(4, "big"))


def convolve(bits: np.ndarray) -> np.ndarray:
    """The terminated convolutional code."""
    taps = [np.isin(np.arange(7), ages).astype(int) for ages in GENERATORS]
    return np.transpose([np.convolve(bits, row) % 2 for row in taps]).ravel().astype(np.uint8)


@dataclass(frozen=True)
class Frame:
    """The frames of one link."""

    code: st.Code
    fec: str = "none"
    fft_size: int = 64
    prefix: int = 16

    @property
    def frequencies(self) -> np.ndarray:
        """Of the carriers, in subcarriers."""
        edge = 13 * self.fft_size // 32
        return np.r_[-edge:0, 1 : edge + 1]

    @property
    def is_data(self) -> np.ndarray:
        """For each carrier, whether it is no pilot."""
        return np.arange(len(self.frequencies)) % 13 != 6

    @property
    def training_symbols(self) -> int:
        """After the three sync symbols."""
        return max(self.code.num_tx, 2)

    @property
    def header_symbols(self) -> int:
        """After the training."""
        return math.ceil(96 / self.is_data.sum())

    def positions(self, rows: int, width: int) -> np.ndarray:
        """Where the interleaver puts each bit, among `rows` of cells of `width` bits."""
        count = int(self.is_data.sum())
        step = next(s for s in itertools.count(3 * count // 8) if math.gcd(s, count) == 1)
        sweep, i = np.divmod(np.arange(rows * count * width), count)
        row, place = (sweep // width + i) % rows, (sweep + i) % width
        return (row * count + i * step % count) * width + place

    def field(self, bits: np.ndarray, fec: str, width: int, number: int, rows: int) -> np.ndarray:
        """The bits as they lie on at least `rows` rows, as (rows, data carriers, width)."""
        bits = convolve(bits) if fec == "cc" else bits
        count = int(self.is_data.sum())
        rows = max(rows, math.ceil(len(bits) / (count * width)))
        laid = np.zeros(rows * count * width, np.uint8)
        if fec == "cc":
            laid[self.positions(rows, width)] = np.resize(bits, len(laid))
        else:
            laid[: len(bits)] = bits
        return (laid ^ sequence(1021 * number + np.arange(len(laid)))).reshape(rows, count, width)

    def header_word(self, size: int, number: int) -> int:
        """The header of frame `number`, whose packet has `size` bytes."""
        word = 1 << 28 | (self.fec == "cc") << 26 | size << 12
        return word | self.code.bits_per_codeword % 64 << 6 | number % 64

    def cells(self, packet: bytes, number: int, word: int | None = None) -> np.ndarray:
        """As (symbols, carriers, num_tx). A `word` replaces the header."""
        code, training, data = self.code, self.training_symbols, self.is_data
        head = (self.header_word(len(packet), number) if word is None else word).to_bytes(4, "big")
        head += binascii.crc_hqx(head, 0xFFFF).to_bytes(2, "big")
        header = self.field(bits_of(head), "cc", 2, 0, self.header_symbols)
        payload = self.field(with_crc(packet), self.fec, code.bits_per_codeword, number % 64, 1)
        words = code.encode(code.map(payload.ravel())).reshape(*payload.shape[:2], code.num_tx, -1)
        first = 3 + training + len(header)

        count = first + len(payload) * code.block_length
        s, u, t = np.ogrid[:count, : len(data), : code.num_tx]
        cells = known((s * len(data) + u) * code.num_tx + t) / np.sqrt(code.num_tx)
        cells[:3] = np.reshape([1, 1, -1], (3, 1, 1)) * known(u) * (u % code.num_tx == t)
        i = s[:training]
        turns = np.exp(-2j * np.pi * i * t / training) / np.sqrt(code.num_tx)
        cells[3 : 3 + training] = known((1 + i) * len(data) + u) * turns
        cells[3 + training : first, data] *= qpsk(header[..., :1], header[..., 1:])
        cells[first:, data] = words.transpose(0, 3, 1, 2).reshape(count - first, -1, code.num_tx)
        return cells

    def samples(self, packet: bytes, number: int = 0, word: int | None = None) -> np.ndarray:
        """As (num_tx, samples), with mean powers that add up to 1."""
        cells = self.cells(packet, number, word).transpose(2, 0, 1)
        bins = np.zeros((*cells.shape[:2], self.fft_size), complex)
        bins[..., self.frequencies] = cells
        bodies = np.fft.ifft(bins) * self.fft_size / np.sqrt(len(self.frequencies))
        return np.concatenate([bodies[..., -self.prefix :], bodies], -1).reshape(len(cells), -1)
