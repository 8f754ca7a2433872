// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/labelling.h"

#include <cstring>

namespace gr::spacetime {
namespace {

//! The lowest bits of eight bytes, the first byte's on top.
unsigned pack(const std::array<std::uint8_t, 8>& bytes)
{
    std::uint64_t word = 0;
    std::memcpy(&word, bytes.data(), sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    // The multiplier moves bit 8i to bit 63 - i, and no two partial products meet.
    return static_cast<unsigned>(((word & 0x0101010101010101U) * 0x8040201008040201U) >>
                                 56U);
}

} // namespace

labelling::labelling(const parity_code& parity, int levels)
{
    const int full_width = __builtin_ctz(levels);
    for (int k = 0; k < parity.dimension(); ++k) {
        const std::uint64_t check = parity.check_ending_at(k);
        const int dropped = check != 0 ? 1 : 0;
        d_fields.push_back({ d_bits, full_width - dropped, dropped, check, {} });
        d_bits += width(k);
        for (int q = 0; q < levels; ++q) {
            for (int b = 0; b < width(k); ++b) {
                d_fields[k].bytes[q][b] = label_bit(k, q, b) ? 1 : 0;
            }
        }
    }
    for (int value = 0; value < levels; ++value) {
        d_from_gray[value ^ (value >> 1)] = static_cast<std::uint8_t>(value);
    }
}

//! How many leading codewords have eight more bytes after them, so whole words may move.
std::size_t labelling::padded_codewords(std::size_t count) const
{
    const std::size_t tail = (8 + d_bits - 1) / d_bits;
    return count > tail ? count - tail : 0;
}

template <bool Padded>
void labelling::read(const std::uint8_t* bits, coordinate* point) const
{
    std::uint64_t odd = 0;
    std::uint64_t place = 1;
    for (const field& each : d_fields) {
        std::array<std::uint8_t, 8> bytes{};
        std::memcpy(bytes.data(), bits + each.first_bit,
                    Padded ? bytes.size() : each.width);
        unsigned q = d_from_gray[pack(bytes) >> (8 - each.width)];
        if (each.check != 0) {
            q = 2 * q + parity_of_bits(odd & each.check);
        }
        odd |= place * (q & 1U);
        place <<= 1U;
        *point++ = static_cast<coordinate>(q);
    }
}

template <bool Padded>
void labelling::write(const coordinate* point, std::uint8_t* bits) const
{
    for (const field& each : d_fields) {
        std::memcpy(bits + each.first_bit, each.bytes[*point++].data(),
                    Padded ? 8 : each.width);
    }
}

void labelling::to_points(const std::uint8_t* bits,
                          coordinate* points,
                          std::size_t count) const
{
    const std::size_t padded = padded_codewords(count);
    for (std::size_t i = 0; i < count; ++i, bits += d_bits, points += d_fields.size()) {
        i < padded ? read<true>(bits, points) : read<false>(bits, points);
    }
}

void labelling::to_bits(const coordinate* points,
                        std::uint8_t* bits,
                        std::size_t count) const
{
    const std::size_t padded = padded_codewords(count);
    for (std::size_t i = 0; i < count; ++i, bits += d_bits, points += d_fields.size()) {
        i < padded ? write<true>(points, bits) : write<false>(points, bits);
    }
}

} // namespace gr::spacetime
