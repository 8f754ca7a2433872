// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

/*!
 * \brief An endless CN(0,1) sequence that can be read at any place.
 *
 * Threefry-4x32-12 (Salmon, Moraes, Dror and Shaw) turns a counter into the bits of two
 * samples, and the Box-Muller transform shapes them. The radius takes 40 bits, so the
 * tail reaches 7.5 standard deviations and deep fades are resolved to a power of 1e-12.
 */
class gaussian_source
{
public:
    //! Each `stream` of a seed is independent. `capacity` bounds the count of one read.
    gaussian_source(std::uint64_t seed, std::uint32_t stream, std::size_t capacity);

    //! Samples first..first+count, valid until the next call.
    const sample* read(std::uint64_t first, std::size_t count);

    //! Samples are made in aligned blocks, so each always meets the same arithmetic.
    static constexpr std::size_t block = 128;

private:
    std::uint32_t d_key[4];
    std::vector<sample> d_buffer;
    void (*d_fill)(const std::uint32_t* key,
                   std::uint64_t first_block,
                   std::size_t blocks,
                   float* out);
};

} // namespace gr::spacetime
