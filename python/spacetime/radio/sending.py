# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a transmitter into a recording or a USRP."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from gnuradio import gr

from ..spacetime_python import ofdm_transmitter
from .graph_ends import ChunkSink, Mailbox, running
from .usrp import count_faults, follow_radio_clock

# A message port has no back-pressure, so this many PDUs at most are let wait in it.
_MOST_WAITING = 1024
_POLL = 0.002
_STALL_SECONDS = 10.0
_REPORT_SECONDS = 0.25  # for a USRP's last complaints to come back


def send_to_recording(
    transmitter: ofdm_transmitter,
    packets: Iterable[bytes],
    append: Callable[[np.ndarray], object],
) -> None:
    """Hand the packets' bursts to ``append``, to the last sample."""
    sink = ChunkSink(transmitter.output_signature().min_streams(), append)

    def check() -> None:
        if sink.fault is not None:
            raise sink.fault

    with running(_connected(transmitter, sink)):
        samples = _feed(transmitter, packets, check)
        _wait_for(lambda: sink.samples == samples, check)


def send_to_usrp(
    transmitter: ofdm_transmitter, packets: Iterable[bytes], usrp: Any
) -> Counter[str]:
    """Send the packets, wait until they are on the air, and return the faults reported."""
    graph, reports = _connected(transmitter, usrp), Mailbox()
    graph.msg_connect(usrp, "async_msgs", reports, "in")
    faults: Counter[str] = Counter()

    def seconds_left() -> float:
        return float(transmitter.busy_until() - usrp.get_time_now().get_real_secs())

    due = time.monotonic()

    def check() -> None:
        nonlocal due
        faults.update(count_faults(reports.take()))
        if time.monotonic() > due:
            if (left := seconds_left()) < -_STALL_SECONDS and transmitter.busy_until():
                raise TimeoutError("the USRP has stopped taking samples")
            due = time.monotonic() + max(left, 1)

    stop_following = follow_radio_clock(transmitter, usrp)
    try:
        with running(graph):
            samples = _feed(transmitter, packets, check)
            _wait_for(lambda: usrp.nitems_read(0) == samples, check)
            time.sleep(max(seconds_left(), 0) + _REPORT_SECONDS)
    finally:
        stop_following()
    return faults + count_faults(reports.take())


def _connected(transmitter: ofdm_transmitter, sink: Any) -> gr.top_block:
    graph = gr.top_block()
    for port in range(transmitter.output_signature().min_streams()):
        graph.connect((transmitter, port), (sink, port))
    return graph


def _feed(
    transmitter: ofdm_transmitter, packets: Iterable[bytes], check: Callable[[], None]
) -> int:
    """Returns the samples that the packets make."""
    samples = 0
    for posted, packet in enumerate(packets):
        while posted - transmitter.frames_sent() >= _MOST_WAITING:
            check()
            time.sleep(_POLL)
        transmitter.send(packet)
        samples += transmitter.burst_length(len(packet))
    return samples


def _wait_for(done: Callable[[], bool], check: Callable[[], None]) -> None:
    while not done():
        time.sleep(_POLL)
        check()
