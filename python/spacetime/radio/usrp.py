# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets up USRPs so that all their channels share one clock, one time and one tuning."""

from __future__ import annotations

import re
import threading
import time
import weakref
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pmt

LENGTH_TAG = "packet_len"
LOCK_SECONDS = 5.0
_TUNING_LEAD = 0.1  # seconds for the commands to reach every board
_CLOCK_POLL = 1.0  # seconds, in which a host's clock drifts well under a millisecond
_FAULTS = {
    "time_error": "late bursts",
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "seq_error": "packets lost on the way to the radio",
    "seq_error_in_burst": "packets lost on the way to the radio",
}


@dataclass(frozen=True)
class Settings:
    """A radio's set-up. What is None stays at UHD's default, but several boards are external."""

    address: str
    channels: tuple[int, ...]
    rate: float
    frequency: float
    gain: float | None = None
    lo_offset: float = 0
    antenna: str | None = None
    subdev: str | None = None
    clock_source: str | None = None
    time_source: str | None = None


def open_usrp(settings: Settings, transmit: bool) -> Any:
    """A USRP sink for tagged bursts, or a source, that is locked, synchronised and tuned."""
    from gnuradio import uhd

    with _as_value_error():
        stream = uhd.stream_args(cpu_format="fc32", channels=list(settings.channels))
        if transmit:
            usrp = uhd.usrp_sink(settings.address, stream, LENGTH_TAG)
        else:
            usrp = uhd.usrp_source(settings.address, stream)
        _select_references(usrp, settings)
        usrp.set_samp_rate(settings.rate)
        _require_rate(usrp, settings.rate)
        if len(settings.channels) > 1 or settings.time_source:
            usrp.set_time_unknown_pps(uhd.time_spec(0.0))
        else:
            usrp.set_time_now(uhd.time_spec(0.0), uhd.ALL_MBOARDS)  # some have no PPS of their own
        for channel in range(len(settings.channels)):
            if settings.antenna is not None:
                usrp.set_antenna(settings.antenna, channel)
            if settings.gain is not None:
                usrp.set_gain(settings.gain, channel)
            else:
                usrp.set_normalized_gain(0.5, channel)
        tune_together(usrp, len(settings.channels), settings.frequency, settings.lo_offset)
    return usrp


def tune_together(usrp: Any, channels: int, frequency: float, lo_offset: float = 0) -> None:
    """Tune the first ``channels`` of a USRP block at one instant, and wait until they lock.

    GRC's USRP blocks tune one channel after another. Call this before the flowgraph starts.
    """
    from gnuradio import uhd

    request = uhd.tune_request(frequency, lo_offset) if lo_offset else uhd.tune_request(frequency)
    usrp.set_command_time(usrp.get_time_now() + uhd.time_spec(_TUNING_LEAD), uhd.ALL_MBOARDS)
    try:
        for channel in range(channels):
            usrp.set_center_freq(request, channel)
    finally:
        usrp.clear_command_time(uhd.ALL_MBOARDS)
    time.sleep(_TUNING_LEAD)
    for channel in range(channels):
        # UHD clips a frequency that is out of range, and would transmit there.
        if abs((tuned := usrp.get_center_freq(channel)) - frequency) > 1e3:
            raise ValueError(f"the USRP cannot tune to {frequency:g} Hz; it reached {tuned:g}")
        if "lo_locked" in usrp.get_sensor_names(channel):
            fault = f"the oscillator of channel {channel} did not lock"
            _await_lock(usrp.get_sensor, "lo_locked", channel, fault)


def follow_radio_clock(transmitter: Any, usrp: Any) -> Callable[[], None]:
    """Keep an ofdm_transmitter told of a USRP sink's time, so that its bursts are never late.

    A thread does so until the returned function is called or the transmitter is gone.
    """
    stopped, reference = threading.Event(), weakref.ref(transmitter)

    def tell() -> bool:
        if (block := reference()) is not None:
            block.set_radio_time(usrp.get_time_now().get_real_secs())
        return block is not None

    def follow() -> None:
        while not stopped.wait(_CLOCK_POLL) and tell():
            pass

    def stop() -> None:
        stopped.set()
        thread.join()

    tell()
    thread = threading.Thread(target=follow, name="radio clock", daemon=True)
    thread.start()
    return stop


def count_faults(messages: Iterable[Any]) -> Counter[str]:
    """Late bursts, underflows and lost packets among a USRP sink's async_msgs."""
    faults: Counter[str] = Counter()
    for message in messages:
        events = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        names = {str(pmt.nth(index, events)) for index in range(pmt.length(events))}
        faults.update({_FAULTS[name] for name in names & _FAULTS.keys()})
    return faults


def _select_references(usrp: Any, settings: Settings) -> None:
    boards = usrp.get_num_mboards()
    shared = "external" if boards > 1 else None
    clock, pps = settings.clock_source or shared, settings.time_source or shared
    if boards > 1 and "internal" in (clock, pps):
        raise ValueError("several boards need one 10 MHz and one PPS; their sources are internal")
    for board in range(boards):
        if clock:
            usrp.set_clock_source(clock, board)
        if pps:
            usrp.set_time_source(pps, board)
        if settings.subdev:
            usrp.set_subdev_spec(settings.subdev, board)
    for board in range(boards):
        if clock not in (None, "internal") and "ref_locked" in usrp.get_mboard_sensor_names(board):
            fault = f"board {board} did not lock to its {clock} reference; check the 10 MHz cable"
            _await_lock(usrp.get_mboard_sensor, "ref_locked", board, fault)


def _require_rate(usrp: Any, rate: float) -> None:
    if abs((actual := usrp.get_samp_rate()) / rate - 1) > 1e-6:
        raise ValueError(
            f"the USRP cannot run at {rate:.9g} samples a second; the nearest is {actual:.9g}"
        )


def _await_lock(read: Callable[[str, int], Any], sensor: str, index: int, fault: str) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while not read(sensor, index).to_bool():
        if time.monotonic() > deadline:
            raise ValueError(fault)
        time.sleep(0.01)


@contextmanager
def _as_value_error() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise ValueError("UHD: " + re.sub(r"\s+", " ", str(error)).strip()) from None
