// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>

#include <random>

namespace gr::spacetime {

//! [[A, -B^H], [B, A^H]] with A and B of the form [[c1, i c2], [c2, c1]].
inline code_definition
quaternionic(int levels, std::vector<std::uint64_t> checks = {}, int bits = 0)
{
    code_definition made{ 8, 4, 4, {}, std::move(checks), levels, bits };
    const std::complex<double> i(0, 1);
    for (int k = 0; k < 8; ++k) {
        std::complex<double> c[4] = {};
        c[k / 2] = k % 2 == 0 ? 1 : i;
        const std::complex<double> b[4] = { conj(c[0]), conj(c[1]), conj(c[2]),
                                            conj(c[3]) };
        made.basis.insert(made.basis.end(), { c[0], i * c[1], -b[2], -b[3] });
        made.basis.insert(made.basis.end(), { c[1], c[0], i * b[3], -b[2] });
        made.basis.insert(made.basis.end(), { c[2], i * c[3], b[0], b[1] });
        made.basis.insert(made.basis.end(), { c[3], c[2], -i * b[1], b[0] });
    }
    return made;
}

inline code_definition e8(int levels, int bits = 0)
{
    return quaternionic(levels, { 0x0F, 0x3C, 0xF0, 0xAA }, bits);
}

inline code_definition alamouti(int levels)
{
    const std::complex<double> i(0, 1);
    return { 4, 2, 2, { 1, 0, 0, 1, i, 0, 0, -i, 0, -1, 1, 0, 0, i, i, 0 }, {}, levels };
}

inline code_definition unstructured(int levels)
{
    code_definition made{ 6, 3, 3, {}, { 0x2B }, levels };
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    for (int entry = 0; entry < 6 * 3 * 3; ++entry) {
        made.basis.push_back({ normal(random), normal(random) });
    }
    return made;
}

} // namespace gr::spacetime
