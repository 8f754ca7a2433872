// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s sphere decoder over a batch, for peer.py.
#include <itpp/base/math/min_max.h>
#include <itpp/comm/modulator_nd.h>

//! Decodes y = H s + n for `count` square, column-major H and unit-energy PAM s. Writes
//! s.
extern "C" void decode(const double* y,
                       const double* h,
                       int size,
                       int levels,
                       double deviation,
                       int count,
                       double* s)
{
    itpp::ND_UPAM modulator(size, levels);
    const itpp::vec alphabet = modulator.get_symbols()(0);
    const int width = modulator.get_k()(0);
    itpp::ivec symbol_of_label(levels);
    for (int label = 0; label < levels; ++label) {
        itpp::bvec bits = itpp::zeros_b(size * width);
        bits.replace_mid(0, itpp::dec2bin(width, label));
        symbol_of_label(label) =
            itpp::min_index(itpp::abs(alphabet - modulator.modulate_bits(bits)(0)));
    }
    itpp::QLLRvec signs;
    for (int i = 0; i < count; ++i, y += size, h += size * size) {
        // No other start, maximum or step of the radius is faster.
        modulator.sphere_decoding(itpp::vec(y, size), itpp::mat(h, size, size, false),
                                  5 * deviation, 1e9, 2, signs);
        for (int k = 0; k < size; ++k) {
            int label = 0;
            for (int b = 0; b < width; ++b) {
                label = 2 * label + (signs(k * width + b) < 0 ? 1 : 0);
            }
            *s++ = alphabet(symbol_of_label(label));
        }
    }
}
