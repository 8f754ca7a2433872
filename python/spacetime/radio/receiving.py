# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a receiver on a recording or a USRP, and yields its packets in the caller's thread."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from ..spacetime_python import ofdm_receiver
from .graph_ends import ChunkSource, Mailbox, running

_POLL = 0.02


class Packet(NamedTuple):
    """A PDU's bytes, and the SNR of its frame."""

    data: bytes
    snr_db: float


def receive_recording(
    receiver: ofdm_receiver, chunks: Iterable[np.ndarray]
) -> Generator[list[Packet], None, None]:
    """The packets in (channels, samples) arrays, a few at a time. Close it to stop early."""
    source = ChunkSource(receiver.input_signature().min_streams())
    graph, mailbox = _connected(source, receiver)
    with running(graph):
        for chunk in chunks:
            source.chunks.put(chunk)
            yield list(_packets(mailbox))
        source.chunks.put(None)
        graph.wait()
    yield list(_packets(mailbox))


def receive_usrp(receiver: ofdm_receiver, usrp: Any) -> Generator[list[Packet], None, None]:
    """What has arrived, many times a second and often nothing, until it is closed."""
    graph, mailbox = _connected(usrp, receiver)
    with running(graph):
        while True:
            time.sleep(_POLL)
            yield list(_packets(mailbox))


def _connected(source: Any, receiver: ofdm_receiver) -> tuple[gr.top_block, Mailbox]:
    graph, mailbox = gr.top_block(), Mailbox()
    for port in range(receiver.input_signature().min_streams()):
        graph.connect((source, port), (receiver, port))
    graph.msg_connect(receiver, "out", mailbox, "in")
    return graph, mailbox


def _packets(mailbox: Mailbox) -> Iterator[Packet]:
    for pdu in mailbox.take():
        snr_db = pmt.dict_ref(pmt.car(pdu), pmt.intern("snr_db"), pmt.PMT_NIL)
        yield Packet(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), pmt.to_double(snr_db))
