// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

//! Points first..first+count of the seed's sequence, uniform over the codebook.
void draw_points(const code& code,
                 std::uint64_t seed,
                 std::uint64_t first,
                 coordinate* points,
                 std::size_t count);

} // namespace gr::spacetime
