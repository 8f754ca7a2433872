# SPDX-License-Identifier: GPL-3.0-or-later
"""Stands in for gr-uhd's two blocks, and notes each breach of UHD's rules in `faults`."""

import time
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr, uhd

ORDER = ["references", "rate", "time", "tuning"]


class FakeUsrp(gr.sync_block):
    locks = True
    made = None

    def __init__(self, address, stream, inputs):
        count = len(stream.channels)
        ports = [np.complex64] * count
        super().__init__("fake_usrp", ports if inputs else None, None if inputs else ports)
        self.boards, self.channels = max(1, address.count("addr")), list(stream.channels)
        self.faults, self.sources, self.tunings, self.gains = [], {}, {}, {}
        self.stage, self.rate, self.command_time, self.synchronised = 0, None, None, False
        self.epoch = time.monotonic() - 777
        self.require(stream.cpu_format == "fc32", "samples must be fc32")
        type(self).made = self

    def require(self, rule, fault):
        if not rule:
            self.faults.append(fault)

    def reach(self, stage):
        self.require(ORDER.index(stage) >= self.stage, f"{stage} after {ORDER[self.stage]}")
        self.stage = ORDER.index(stage)

    def get_num_mboards(self):
        return self.boards

    def set_clock_source(self, source, board):
        self.reach("references")
        self.sources["clock", board] = source

    def set_time_source(self, source, board):
        self.reach("references")
        self.sources["time", board] = source

    def set_samp_rate(self, rate):
        self.reach("rate")
        self.rate = 200e6 / round(200e6 / rate)

    def get_samp_rate(self):
        return self.rate

    def set_time_now(self, moment, board):
        self.reach("time")
        self.epoch = time.monotonic() - moment.get_real_secs()

    def set_time_unknown_pps(self, moment):
        self.set_time_now(moment, uhd.ALL_MBOARDS)
        shared = list(self.sources.values()).count("external") == 2 * self.boards
        self.synchronised = self.boards == 1 or shared

    def get_time_now(self):
        return uhd.time_spec(time.monotonic() - self.epoch)

    def set_command_time(self, moment, board):
        ahead = moment.get_real_secs() - self.get_time_now().get_real_secs()
        self.require(ahead > 0, "a command time in the past")
        self.require(board == uhd.ALL_MBOARDS, "a command time for one board")
        self.command_time = moment.get_real_secs()

    def clear_command_time(self, board):
        self.command_time = None

    def set_center_freq(self, request, channel):
        self.reach("tuning")
        frequency = min(getattr(request, "target_freq", request), 6e9)
        self.tunings[channel] = (frequency, self.command_time)

    def get_center_freq(self, channel):
        return self.tunings[channel][0]

    def set_gain(self, gain, channel):
        self.gains[channel] = gain

    set_normalized_gain = set_gain

    def set_antenna(self, name, channel):
        self.require(name in ("TX/RX", "RX2"), "no such antenna")

    def get_sensor_names(self, index):
        return ["lo_locked", "ref_locked"]

    def get_sensor(self, name, index):
        return SimpleNamespace(to_bool=lambda: self.locks)

    get_mboard_sensor_names, get_mboard_sensor = get_sensor_names, get_sensor

    def start(self):
        self.require(self.rate and self.command_time is None, "no rate, or a command time left")
        self.require(len(self.tunings) == len(self.gains) == len(self.channels), "channel not set")
        if len(self.channels) > 1:
            (_, moment), *others = set(self.tunings.values())
            self.require(self.synchronised, "the channels share no time")
            self.require(not others and moment is not None, "not tuned at one instant")
            self.require((moment or 0) < self.get_time_now().get_real_secs(), "still tuning")
        return True


class FakeSink(FakeUsrp):
    """Keeps `samples`. Lateness depends on the machine's load, so `events` says what to report."""

    events = ()

    def __init__(self, address, stream, length_tag):
        super().__init__(address, stream, inputs=True)
        self.length_tag, self.chunks, self.next_burst, self.busy_until = length_tag, [], 0, 0
        self.message_port_register_out(pmt.intern("async_msgs"))

    def samples(self):
        self.require(sum(c.shape[1] for c in self.chunks) == self.next_burst, "a cut burst")
        return np.hstack(self.chunks)

    def work(self, inputs, _outputs):
        self.chunks.append(np.array(inputs))
        self.require(abs(self.chunks[-1]).max() <= 1, "over full scale")
        bursts = {}
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            bursts.setdefault(tag.offset, {})[str(tag.key)] = tag.value
        for offset, tags in sorted(bursts.items()):
            self.begin_burst(offset, tags)
        self.require(self.nitems_read(0) + len(inputs[0]) <= self.next_burst, "untagged samples")
        return len(inputs[0])

    def begin_burst(self, offset, tags):
        self.require(offset == self.next_burst, "a gap or an overlap between bursts")
        if tags.keys() != {self.length_tag, "tx_time"}:
            self.faults.append(f"a burst tagged {sorted(tags)}")
            return
        whole, fraction = (pmt.tuple_ref(tags["tx_time"], i) for i in (0, 1))
        self.require(pmt.is_uint64(whole) and 0 <= pmt.to_double(fraction) < 1, "a bad tx_time")
        start = pmt.to_uint64(whole) + pmt.to_double(fraction)
        self.require(start >= self.busy_until, "a burst timed inside the one before")
        self.require(abs(start - self.get_time_now().get_real_secs()) < 60, "another clock's time")
        length = pmt.to_long(tags[self.length_tag])
        self.next_burst, self.busy_until = offset + length, start + length / self.rate
        for event in self.events if offset == 0 else ():
            codes = pmt.list1(pmt.intern(event))
            report = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), codes)
            message = pmt.cons(pmt.intern("uhd_async_msg"), report)
            self.message_port_pub(pmt.intern("async_msgs"), message)


class FakeSource(FakeUsrp):
    """Gives the arrays in `stretches`, with an overflow between each two, and then silence."""

    stretches = ()

    def __init__(self, address, stream):
        super().__init__(address, stream, inputs=False)
        self.waiting, self.rest = list(self.stretches), np.empty((0, 0))

    def work(self, _inputs, outputs):
        if not self.rest.shape[1] and self.waiting:
            self.rest = self.waiting.pop(0)
            now = pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(0))
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), now)
        elif not self.rest.shape[1]:
            time.sleep(0.01)
            self.rest = np.zeros((len(outputs), 1000))
        count = min(len(outputs[0]), self.rest.shape[1])
        for output, stream in zip(outputs, self.rest, strict=True):
            output[:count] = stream[:count]
        self.rest = self.rest[:, count:]
        return count
