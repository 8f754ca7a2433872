# SPDX-License-Identifier: GPL-3.0-or-later
"""Cuts a file or a pipe into numbered pieces, one for each PDU."""

from __future__ import annotations

import itertools
import os
import secrets
import stat
import struct
import zlib
from collections.abc import Iterator
from io import BufferedReader
from typing import NamedTuple

from ..spacetime_python import MAX_PDU_BYTES

VERSION = 1
_MAGIC = b"STF"
_HEADER = struct.Struct(">3sBIIIQ")
MAX_PIECE_BYTES = MAX_PDU_BYTES - _HEADER.size
MAX_PIECES = 2**32 - 1


class Piece(NamedTuple):
    """Part of a transfer. ``total`` is the number of pieces, or 0 while a pipe is still open."""

    transfer: int
    number: int
    total: int
    offset: int
    data: bytes

    def pack(self) -> bytes:
        """The PDU's bytes."""
        return _HEADER.pack(_MAGIC, VERSION, *self[:4]) + self.data


def unpack(packet: bytes) -> Piece:
    """The piece in a PDU. Raises ValueError, with the reason, if there is none."""
    if len(packet) <= len(_MAGIC) or not packet.startswith(_MAGIC):
        raise ValueError("not pieces of a file")
    if packet[len(_MAGIC)] != VERSION:
        raise ValueError(f"pieces of another version than {VERSION}; update gr-spacetime")
    if len(packet) < _HEADER.size:
        raise ValueError("malformed pieces")
    transfer, number, total, offset = _HEADER.unpack_from(packet)[2:]
    if number >= (total or MAX_PIECES) or not number <= offset <= number * MAX_PIECE_BYTES:
        raise ValueError("malformed pieces")
    return Piece(transfer, number, total, offset, packet[_HEADER.size :])


def cut(file: BufferedReader, size: int, repeats: int = 1) -> Iterator[Piece]:
    """The pieces of an open file, ``repeats`` times over. Mistakes are raised before the first."""
    if not 1 <= size <= MAX_PIECE_BYTES:
        raise ValueError(f"a piece may hold from 1 to {MAX_PIECE_BYTES} bytes, not {size}")
    if repeats < 1:
        raise ValueError(f"a file must be sent at least once, not {repeats} times")
    status = os.fstat(file.fileno())
    # Some files, such as those under /proc, have content and a size of 0.
    if not stat.S_ISREG(status.st_mode) or (status.st_size == 0 and file.peek(1)):
        if repeats > 1:
            raise ValueError("a pipe cannot be sent twice; save it to a file first")
        return _cut_pipe(file, size)
    if status.st_size > size * MAX_PIECES:
        raise ValueError(f"a file may have at most {MAX_PIECES} pieces; use larger ones")
    return _cut_file(file, size, repeats)


def _cut_file(file: BufferedReader, size: int, repeats: int) -> Iterator[Piece]:
    # Named by its content, a file sent again by a later command fills the same transfer's holes.
    start, transfer = file.tell(), size
    while block := file.read(1 << 20):
        transfer = zlib.crc32(block, transfer)
    length = file.tell() - start
    total = max(1, -(-length // size))
    for _ in range(repeats):
        file.seek(start)
        check = size
        for number in range(total):
            data = file.read(min(size, length - number * size))
            check = zlib.crc32(data, check)
            if number == total - 1 and check != transfer:
                raise ValueError("the file changed while it was being sent")
            yield Piece(transfer, number, total, number * size, data)


def _cut_pipe(pipe: BufferedReader, size: int) -> Iterator[Piece]:
    transfer, offset = secrets.randbits(32), 0
    for number in itertools.count():
        data = pipe.read1(size)  # whatever is there, so that a slow writer is not held up
        if not data:
            yield Piece(transfer, number, number + 1, offset, b"")
            return
        if number == MAX_PIECES - 1:
            raise ValueError(f"a pipe may have at most {MAX_PIECES} pieces")
        yield Piece(transfer, number, 0, offset, data)
        offset += len(data)
