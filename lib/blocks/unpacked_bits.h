// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/logger.h>

#include <cstdint>
#include <functional>
#include <numeric>

namespace gr::spacetime {

//! Warns once if a stream that should hold one bit a byte holds more.
class unpacked_bits_check
{
public:
    void operator()(const std::uint8_t* bits, std::size_t size, gr::logger& logger)
    {
        if (!d_warned && std::accumulate(bits, bits + size, std::uint8_t{ 0 },
                                         std::bit_or<std::uint8_t>()) > 1) {
            d_warned = true;
            logger.warn("the input holds bytes above 1, so it looks packed, and only the "
                        "lowest bit of each is used; "
                        "put Unpack K Bits (K = 8) before this block");
        }
    }

private:
    bool d_warned = false;
};

} // namespace gr::spacetime
