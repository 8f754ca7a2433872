// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/linear_encoder.h"

#include <gnuradio/spacetime/limits.h>

#include <algorithm>

namespace gr::spacetime {

linear_encoder::linear_encoder(const code_definition& definition, double gain)
    : d_dimension(definition.dimension),
      d_block_length(definition.block_length),
      d_ops(tile_ops::of(select_target())),
      d_symbols(d_program.reserve(d_dimension)),
      d_antenna(d_program.reserve(2 * d_block_length)),
      d_starts(1)
{
    for (int antenna = 0; antenna < definition.num_tx; ++antenna) {
        for (row_program::index slot = 0; slot < d_block_length; ++slot) {
            std::vector<row_program::term> real;
            std::vector<row_program::term> imaginary;
            for (row_program::index k = 0; k < d_dimension; ++k) {
                const auto entry =
                    gain *
                    definition
                        .basis[(k * definition.num_tx + antenna) * d_block_length + slot];
                real.push_back({ d_symbols + k, row_program::ones, entry.real() });
                imaginary.push_back({ d_symbols + k, row_program::ones, entry.imag() });
            }
            d_program.sum_into(d_antenna + 2 * slot, real);
            d_program.sum_into(d_antenna + 2 * slot + 1, imaginary);
        }
        d_starts.push_back(d_program.checkpoint());
    }
}

void linear_encoder::encode(const sample* symbols,
                            sample* const* antennas,
                            std::size_t count) const
{
    row rows[1 + limits::dimension + 2 * limits::block_length];
    std::fill_n(rows[row_program::ones].lane, tile_size, 1.0F);
    for (std::size_t done = 0; done < count; done += tile_size) {
        const std::size_t size = std::min(tile_size, count - done);
        d_ops.load(as_floats(symbols) + done * d_dimension, d_dimension, size,
                   rows + d_symbols);
        for (std::size_t antenna = 0; antenna + 1 < d_starts.size(); ++antenna) {
            d_program.run(d_ops, rows, d_starts[antenna], d_starts[antenna + 1]);
            d_ops.store(rows + d_antenna, 2 * d_block_length, size,
                        as_floats(antennas[antenna] + done * d_block_length));
        }
    }
}

} // namespace gr::spacetime
