// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/spacetime/ofdm_receiver.h>
#include <gnuradio/spacetime/ofdm_transmitter.h>

namespace gr::spacetime {
namespace {

template <typename Block>
using sync_block_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

ofdm_format
format_of(const std::string& fec, const py::object& fft_size, const py::object& prefix)
{
    return { fec, whole_argument<int>("fft_size", fft_size),
             whole_argument<int>("prefix", prefix) };
}

ofdm_transmitter::sptr make_transmitter(const py::object& code,
                                        const std::string& fec,
                                        const py::object& fft_size,
                                        const py::object& prefix,
                                        double backoff_db,
                                        const py::object& gap,
                                        const std::string& length_tag,
                                        double sample_rate,
                                        double lead_time)
{
    return ofdm_transmitter::make(code_argument(code), format_of(fec, fft_size, prefix),
                                  { backoff_db, whole_argument<int>("gap", gap),
                                    length_tag, sample_rate, lead_time });
}

void send(ofdm_transmitter& self, const py::object& data)
{
    if (!py::isinstance<py::buffer>(data) ||
        data.cast<py::buffer>().request().itemsize != 1) {
        throw py::value_error("data must be bytes, or an array of uint8");
    }
    const auto bytes = py::memoryview(data).attr("tobytes")().cast<std::string>();
    self.send(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
}

void bind_transmitter(py::module_& module)
{
    const ofdm_format format;
    const burst_options options;
    sync_block_class<ofdm_transmitter>(
        module, "ofdm_transmitter",
        R"(Byte PDUs on the message port "in" to MIMO-OFDM bursts on num_tx streams.

`fec` is "none" or "cc" (rate 1/2); it, `fft_size` and `prefix` must match the receiver's.
The busiest antenna's mean power is `backoff_db` under 1, and no sample's magnitude passes 1.
A burst is a frame and `gap` zeros, tagged `length_tag` with its length, or tx_sob and tx_eob
if that is empty. With a `sample_rate`, each gets a tx_time at least `lead_time` seconds ahead
of the radio's clock. A "tx_time" in a PDU's metadata is used as it is.)")
        .def(py::init(&make_transmitter), py::arg("code"), py::arg("fec") = format.fec,
             py::arg("fft_size") = format.fft_size, py::arg("prefix") = format.prefix,
             py::arg("backoff_db") = options.backoff_db, py::arg("gap") = options.gap,
             py::arg("length_tag") = options.length_tag,
             py::arg("sample_rate") = options.sample_rate,
             py::arg("lead_time") = options.lead_time)
        .def("send", &send, py::arg("data"),
             "Queue bytes as one PDU, before the start or while running.")
        .def("finish", &ofdm_transmitter::finish,
             "End the streams once every PDU queued so far is out.")
        .def(
            "burst_length",
            [](const ofdm_transmitter& self, const py::object& size) {
                return self.burst_length(whole_argument<std::size_t>("size", size));
            },
            py::arg("size"), "The samples in the burst of a PDU of `size` bytes.")
        .def("set_backoff_db", &ofdm_transmitter::set_backoff_db, py::arg("backoff_db"),
             "Set the back-off, from the next frame on.")
        .def("backoff_db", &ofdm_transmitter::backoff_db, "The back-off in use.")
        .def("set_radio_time", &ofdm_transmitter::set_radio_time, py::arg("seconds"),
             "Tell what the radio's clock reads now. Until then it is taken as the "
             "host's.")
        .def("busy_until", &ofdm_transmitter::busy_until,
             "The radio's time at the end of the last timed burst; 0 before the first.")
        .def("frames_sent", &ofdm_transmitter::frames_sent, "Bursts written out whole.")
        .def("pdus_refused", &ofdm_transmitter::pdus_refused,
             "Messages that were too long, or no byte PDUs. Each is logged.")
        .def("samples_clipped", &ofdm_transmitter::samples_clipped,
             "Samples whose magnitude was limited to 1.");
}

ofdm_receiver::sptr make_receiver(const py::object& code,
                                  const py::object& num_rx,
                                  const std::string& fec,
                                  const py::object& fft_size,
                                  const py::object& prefix,
                                  const py::object& node_limit)
{
    return ofdm_receiver::make(
        code_argument(code), whole_argument<int>("num_rx", num_rx),
        format_of(fec, fft_size, prefix),
        node_limit.is_none() ? 0
                             : whole_argument<std::uint64_t>("node_limit", node_limit));
}

void bind_receiver(py::module_& module)
{
    const ofdm_format format;
    sync_block_class<ofdm_receiver>(
        module, "ofdm_receiver",
        R"(num_rx streams to the byte PDUs of an ofdm_transmitter, on the message port "out".

Finds timing, frequency, channel and noise in every frame, at any gain. A PDU's metadata has
snr_db, frequency_offset (in subcarriers), clock_offset_ppm, gains_db (num_rx * num_tx received
powers), sequence and start (a sample index). With fec="cc" the Viterbi decoder gets LLRs, or
hard decisions from a shaped codebook. `node_limit` bounds the tree search of one codeword;
None for no limit.)")
        .def(py::init(&make_receiver), py::arg("code"), py::arg("num_rx") = 1,
             py::arg("fec") = format.fec, py::arg("fft_size") = format.fft_size,
             py::arg("prefix") = format.prefix,
             py::arg("node_limit") = limits::default_frame_nodes)
        .def("frames_seen", &ofdm_receiver::frames_seen,
             "Preambles found. Each becomes good or bad when its frame ends.")
        .def("frames_good", &ofdm_receiver::frames_good, "Frames delivered as PDUs.")
        .def("frames_bad", &ofdm_receiver::frames_bad,
             "Frames that failed a CRC, were cut short or were mismatched.")
        .def("frames_mismatched", &ofdm_receiver::frames_mismatched,
             "Bad frames whose header names another version, FEC or size of codeword.")
        .def(
            "overflows", &ofdm_receiver::overflows,
            "rx_time tags after the first sample, with which a USRP marks lost samples.");
}

} // namespace

void bind_ofdm(py::module_& module)
{
    module.attr("FRAME_VERSION") = ofdm_format::version;
    module.attr("MAX_PDU_BYTES") = limits::pdu_bytes;
    bind_transmitter(module);
    bind_receiver(module);
}

} // namespace gr::spacetime
