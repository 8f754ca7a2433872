# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex samples as files hold them, under SigMF's names. Antennas are interleaved."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import IO

import numpy as np

_NAME = re.compile(r"c(?:(f32|f64|i32|i16|u32|u16)(_le|_be)?|(i8|u8)(?:_le|_be)?)")
_CHUNK_SAMPLES = 1 << 16


def part_type(datatype: object) -> np.dtype:
    """The type of a sample's real part, for a name such as cf32_le."""
    match = _NAME.fullmatch(datatype) if isinstance(datatype, str) else None
    if not match:
        raise ValueError(
            f"the samples must be complex, such as cf32_le or ci16_le, not {datatype!r:.40}"
        )
    kind = match[1] or match[3]
    return np.dtype(f"{'>' if match[2] == '_be' else '<'}{kind[0]}{int(kind[1:]) // 8}")


def to_bytes(streams: np.ndarray, part: np.dtype) -> bytes:
    """(antennas, samples) within ±1 as a file's bytes, for a float or a signed type."""
    parts = np.ascontiguousarray(streams.T, np.complex64).view(np.float32)
    if part.kind == "i":
        parts = np.rint(parts * np.iinfo(part).max)
    return parts.astype(part, copy=False).tobytes()


def read_chunks(
    file: IO[bytes], part: np.dtype, channels: int, size: int | None = None
) -> Iterator[np.ndarray]:
    """The next ``size`` bytes, or all, as (channels, samples). A cut last sample is dropped."""
    width = 2 * part.itemsize * channels
    read, rest = getattr(file, "read1", file.read), b""  # a pipe gives what it has
    while data := read(
        _CHUNK_SAMPLES * width if size is None else min(_CHUNK_SAMPLES * width, size)
    ):
        size = None if size is None else size - len(data)
        data = rest + data
        whole = len(data) - len(data) % width
        rest = data[whole:]
        with np.errstate(all="ignore"):
            parts = np.frombuffer(data, part, whole // part.itemsize).astype(np.float32)
        if part.kind != "f":
            parts = parts / 2 ** (8 * part.itemsize - 1) - (part.kind == "u")
        yield parts.astype(np.float32, copy=False).view(np.complex64).reshape(-1, channels).T
