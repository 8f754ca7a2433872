// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/row_program.h"
#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

//! Symbols to antenna streams: X = gain * sum of real and imaginary parts times the
//! basis.
class linear_encoder
{
public:
    linear_encoder(const code_definition& definition, double gain);

    //! Holds no working memory, so threads may share it.
    void encode(const sample* symbols, sample* const* antennas, std::size_t count) const;

private:
    std::size_t d_dimension;
    std::size_t d_block_length;
    tile_ops d_ops;
    row_program d_program;
    row_program::index d_symbols;
    row_program::index d_antenna; //!< each antenna's samples in turn
    std::vector<row_program::position> d_starts;
};

} // namespace gr::spacetime
