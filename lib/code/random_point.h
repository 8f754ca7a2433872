// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

//! Point `number` of the seed's sequence, uniform over the codebook.
void draw_point(const code& code,
                std::uint64_t seed,
                std::uint64_t number,
                coordinate* point);

} // namespace gr::spacetime
