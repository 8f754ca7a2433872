# SPDX-License-Identifier: GPL-3.0-or-later
"""Setters and getters beside the blocks' own threads; scripts/sanitize runs this under TSan."""

import itertools

import numpy as np
import pmt
from commands import wait_until
from flowgraphs import connect_link
from gnuradio import blocks, gr
from gnuradio import spacetime as st


def test_settings_change_while_the_flowgraph_runs():
    code, graph = st.code("L6"), gr.top_block()
    source = blocks.vector_source_b(np.random.default_rng(0).integers(0, 2, 1009).tolist(), True)
    encoder, channel = st.encoder(code), st.rayleigh_channel(code, 10)
    decoder, soft, sink = st.decoder(code), st.decoder(code, output="llr"), st.ber_sink(code)
    graph.connect(source, st.mapper(code), encoder)
    connect_link(graph, encoder, channel, decoder, code)
    for port, stream in enumerate((source, decoder)):
        graph.connect((channel, port), (soft, port))
        graph.connect(stream, (sink, port))
    graph.connect(soft, blocks.null_sink(gr.sizeof_float))
    steps = itertools.count()

    def meddle():
        step = next(steps)
        channel.set_snr_db(step % 10)
        soft.set_noise_variance(1 + step)
        soft._post(pmt.intern("noise_variance"), pmt.from_double(2))
        sink._post(pmt.intern("reset"), pmt.PMT_T)
        assert (channel.snr_db(), decoder.kernel(), decoder.limited()) == (
            step % 10,
            "quaternion",
            0,
        )
        assert 0 <= sink.ber() <= 1 and soft.noise_variance() > 0
        return decoder.channels_prepared() > 100_000 and step > 20

    def is_clean():
        if sink.bit_errors():
            sink.reset()
        return sink.blocks() > 20_000 and sink.bit_errors() == 0

    graph.start()
    try:
        wait_until(meddle)
        wait_until(lambda: sink.ber() > 0.01)
        channel.set_snr_db(80)
        wait_until(is_clean)
    finally:
        graph.stop()
        graph.wait()


def test_packets_are_sent_and_counted_while_the_link_runs():
    code, graph, air = st.code("alamouti"), gr.top_block(), blocks.add_cc()
    transmitter, receiver = st.ofdm_transmitter(code), st.ofdm_receiver(code)
    for port in range(2):
        graph.connect((transmitter, port), (air, port))
    graph.connect(air, receiver)
    graph.start()
    try:
        for sent in range(1, 30):
            transmitter.send(bytes(sent))
            transmitter.set_backoff_db(12 + sent % 3)
            transmitter.set_radio_time(sent)
            wait_until(
                lambda sent=sent: transmitter.frames_sent() == sent == receiver.frames_good()
            )
        assert (receiver.frames_seen(), receiver.frames_bad()) == (29, 0)
    finally:
        graph.stop()
        graph.wait()
