// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/codeword_block.h"

#include <algorithm>

namespace gr::spacetime {
namespace {

//! GNU Radio's default buffers hold so few codewords that threads mostly wake each other.
constexpr long buffered_codewords = 8192;
constexpr long most_buffered_items = 1 << 17;

bool same_content(const tag_t& a, const tag_t& b)
{
    return pmt::eqv(a.key, b.key) &&
           (pmt::eq(a.value, b.value) || pmt::equal(a.value, b.value));
}

} // namespace

codeword_block::codeword_block(std::vector<int> input_items,
                               std::vector<int> output_items)
    : d_input_items(std::move(input_items)), d_output_items(std::move(output_items))
{
    const long items = d_output_items.empty() ? d_input_items[0] : d_output_items[0];
    set_tag_propagation_policy(TPP_DONT);
    set_relative_rate(items, d_input_items[0]);
    set_output_multiple(static_cast<int>(items));
    // The scheduler offers each call the least room of any output, counted in items.
    for (std::size_t port = 0; port < d_output_items.size(); ++port) {
        const long bytes = output_signature()->sizeof_stream_item(static_cast<int>(port));
        set_min_output_buffer(
            static_cast<int>(port),
            std::min(buffered_codewords * items, most_buffered_items * 8 / bytes));
    }
}

void codeword_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    std::copy(d_input_items.begin(), d_input_items.end(), required.begin());
}

int codeword_block::general_work(int noutput_items,
                                 gr_vector_int& available,
                                 gr_vector_const_void_star& inputs,
                                 gr_vector_void_star& outputs)
{
    int count = noutput_items / output_multiple();
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        count = std::min(count, available[port] / d_input_items[port]);
    }
    const std::uint64_t first = nitems_read(0) / d_input_items[0];
    if (!outputs.empty()) {
        gather_tags(first, count);
    }
    process(first, count, inputs, outputs);
    for (unsigned port = 0; port < outputs.size(); ++port) {
        for (tag_t tag : d_tags) {
            tag.offset *= d_output_items[port];
            add_item_tag(port, tag);
        }
        produce(static_cast<int>(port), count * d_output_items[port]);
    }
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        consume(static_cast<int>(port), count * d_input_items[port]);
    }
    return outputs.empty() ? count : WORK_CALLED_PRODUCE;
}

void codeword_block::gather_tags(std::uint64_t first, std::size_t count)
{
    d_tags.clear();
    for (unsigned port = 0; port < d_input_items.size(); ++port) {
        const std::uint64_t items = d_input_items[port];
        get_tags_in_range(d_port_tags, port, first * items, (first + count) * items);
        const auto is_repeat = [&](const tag_t& tag) {
            const auto [begin, end] = std::equal_range(d_tags.begin(), d_tags.end(), tag,
                                                       tag_t::offset_compare);
            return std::any_of(
                begin, end, [&](const tag_t& other) { return same_content(tag, other); });
        };
        for (tag_t& tag : d_port_tags) {
            tag.offset /= items;
        }
        d_port_tags.erase(
            std::remove_if(d_port_tags.begin(), d_port_tags.end(), is_repeat),
            d_port_tags.end());
        d_merged_tags.clear();
        std::merge(d_tags.begin(), d_tags.end(), d_port_tags.begin(), d_port_tags.end(),
                   std::back_inserter(d_merged_tags), tag_t::offset_compare);
        d_tags.swap(d_merged_tags);
    }
}

std::vector<int> ports_then(int count, int each, int last)
{
    std::vector<int> values(count, each);
    values.push_back(last);
    return values;
}

} // namespace gr::spacetime
