// SPDX-License-Identifier: GPL-3.0-or-later
// Counts calls of operator new, in all threads, while the five blocks stream.
#include "allocation_count.h"
#include "sample_codes.h"
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/spacetime/ber_sink.h>
#include <gnuradio/spacetime/decoder.h>
#include <gnuradio/spacetime/encoder.h>
#include <gnuradio/spacetime/mapper.h>
#include <gnuradio/spacetime/rayleigh_channel.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <thread>

namespace gr::spacetime {
namespace {

long allocations_while_streaming(const code_definition& definition)
{
    const auto sent = std::make_shared<code>(definition);
    std::vector<std::uint8_t> pattern(1009);
    std::generate(pattern.begin(), pattern.end(),
                  [random = std::mt19937(1)]() mutable { return random() % 2; });
    const auto source = blocks::vector_source_b::make(pattern, true);
    const auto map = mapper::make(sent);
    const auto encode = encoder::make(sent);
    const auto channel = rayleigh_channel::make(sent, 8, 2);
    const auto decode = decoder::make(sent, 2);
    const auto sink = ber_sink::make(sent);
    const auto graph = make_top_block("allocations");
    graph->connect(source, 0, map, 0);
    graph->connect(map, 0, encode, 0);
    for (int port = 0; port < sent->num_tx(); ++port) {
        graph->connect(encode, port, channel, port);
    }
    const auto soft = decoder::make(sent, 2, sent->has_llrs() ? "llr" : "symbols");
    for (int port = 0; port < 3; ++port) {
        graph->connect(channel, port, decode, port);
        graph->connect(channel, port, soft, port);
    }
    graph->connect(
        soft, 0, blocks::null_sink::make(soft->output_signature()->sizeof_stream_item(0)),
        0);
    graph->connect(source, 0, sink, 0);
    graph->connect(decode, 0, sink, 1);

    const auto allocations_at = [&](std::uint64_t codewords) {
        while (sink->counts().blocks < codewords) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        return allocations.load();
    };
    graph->start();
    const long warm = allocations_at(40'000);
    const long steady = allocations_at(sink->counts().blocks + 60'000) - warm;
    graph->stop();
    graph->wait();
    return warm > 0 ? steady : -1;
}

} // namespace
} // namespace gr::spacetime

int main()
{
    using namespace gr::spacetime;
    for (const code_definition& each :
         { e8(8), e8(0, 12), alamouti(4), unstructured(4) }) {
        std::cout << allocations_while_streaming(each) << "\n";
    }
}
