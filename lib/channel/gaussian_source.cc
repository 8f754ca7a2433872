// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_source.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/gaussian_source.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

template <int First, int Second>
HWY_INLINE void mix(words& a, words& b, words& c, words& d)
{
    a = a + b;
    b = hn::Xor(hn::RotateRight<32 - First>(b), a);
    c = c + d;
    d = hn::Xor(hn::RotateRight<32 - Second>(d), c);
}

HWY_INLINE void threefry(const std::uint32_t* key, words (&x)[4])
{
    const std::uint32_t schedule[5] = { key[0], key[1], key[2], key[3],
                                        0x1BD11BDAU ^ key[0] ^ key[1] ^ key[2] ^ key[3] };
    HWY_UNROLL(4)
    for (std::uint32_t injection = 0; injection <= 3; ++injection) {
        if (injection % 2 == 1) {
            mix<10, 26>(x[0], x[1], x[2], x[3]);
            mix<11, 21>(x[0], x[3], x[2], x[1]);
            mix<13, 27>(x[0], x[1], x[2], x[3]);
            mix<23, 5>(x[0], x[3], x[2], x[1]);
        } else if (injection > 0) {
            mix<6, 20>(x[0], x[1], x[2], x[3]);
            mix<17, 11>(x[0], x[3], x[2], x[1]);
            mix<25, 10>(x[0], x[1], x[2], x[3]);
            mix<18, 20>(x[0], x[3], x[2], x[1]);
        }
        HWY_UNROLL(4)
        for (std::uint32_t i = 0; i < 4; ++i) {
            x[i] = x[i] +
                   hn::Set(du, schedule[(injection + i) % 5] + (i == 3 ? injection : 0));
        }
    }
}

HWY_INLINE floats to_floats(words value)
{
    return hn::ConvertTo(df, hn::BitCast(di, value));
}

//! A point of the unit circle from 24 bits: 22 place it within a quarter turn, and two
//! pick that.
HWY_INLINE void direction(words bits, floats& real, floats& imaginary)
{
    constexpr double quarter = 1.5707963267948966;
    const floats angle =
        hn::MulAdd(to_floats(hn::ShiftRight<10>(bits)), all(quarter * 0x1p-22),
                   all(quarter * (0x1p-23 - 0.5)));
    // Taylor's series, to within 3e-8 at pi/4.
    const floats square = angle * angle;
    floats cosine = all(1.0 / 40320);
    floats sine = all(1.0 / 362880);
    for (const auto& [even, odd] :
         { std::pair(-1.0 / 720, -1.0 / 5040), std::pair(1.0 / 24, 1.0 / 120),
           std::pair(-0.5, -1.0 / 6), std::pair(1.0, 1.0) }) {
        cosine = hn::MulAdd(cosine, square, all(even));
        sine = hn::MulAdd(sine, square, all(odd));
    }
    sine = sine * angle;
    cosine = hn::IfThenElse(hn::RebindMask(df, hn::TestBit(bits, hn::Set(du, 0x100))),
                            hn::Neg(cosine), cosine);
    const lane_mask swapped = hn::RebindMask(df, hn::TestBit(bits, hn::Set(du, 0x200)));
    real = hn::IfThenElse(swapped, sine, cosine);
    imaginary = hn::IfThenElse(swapped, cosine, sine);
}

HWY_INLINE floats radius(words first, words second)
{
    // A float is fine only near 0. So one bit picks an end of (0, 1), and 39 bits give
    // the distance from that end.
    const floats fine = hn::MulAdd(to_floats(hn::And(second, hn::Set(du, 0xFF))),
                                   all(0x1p-40), all(0x1p-41));
    const floats distance = hn::MulAdd(to_floats(hn::And(first, hn::Set(du, 0x7FFFFFFF))),
                                       all(0x1p-32), fine);
    const lane_mask near_one = hn::RebindMask(df, hn::BitCast(di, first) < hn::Zero(di));
    const floats logarithm =
        hn::Log(df, hn::IfThenElse(near_one, all(1) - distance, distance));
    const floats series =
        distance *
        hn::MulAdd(distance, hn::MulAdd(distance, all(1.0 / 3), all(0.5)), all(1));
    const floats power = hn::IfThenElse(hn::And(near_one, distance < all(0x1p-7)), series,
                                        hn::Neg(logarithm));

    return hn::Sqrt(power);
}

void fill_gaussian(const std::uint32_t* key,
                   std::uint64_t first_block,
                   std::size_t blocks,
                   float* out)
{
    constexpr std::size_t vectors = gaussian_source::block / 2 / lanes;
    std::uint64_t counter = first_block * gaussian_source::block / 2;
    // Each stage is one long chain of dependent steps; short loops let the chains
    // overlap.
    for (std::size_t block = 0; block < blocks; ++block) {
        words x[vectors][4];
        for (auto& each : x) {
            // The counter is a multiple of the lanes, so adding a lane's number never
            // carries.
            each[0] = hn::Iota(du, 0) + hn::Set(du, static_cast<std::uint32_t>(counter));
            each[1] = hn::Set(du, static_cast<std::uint32_t>(counter >> 32U));
            each[2] = each[3] = hn::Zero(du);
            threefry(key, each);
            counter += lanes;
        }
        floats radii[vectors][2];
        for (std::size_t i = 0; i < vectors; ++i) {
            radii[i][0] = radius(x[i][0], x[i][1]);
            radii[i][1] = radius(x[i][2], x[i][3]);
        }
        for (std::size_t i = 0; i < vectors; ++i, out += 4 * lanes) {
            floats parts[4];
            direction(x[i][1], parts[0], parts[1]);
            direction(x[i][3], parts[2], parts[3]);
            hn::StoreInterleaved4(parts[0] * radii[i][0], parts[1] * radii[i][0],
                                  parts[2] * radii[i][1], parts[3] * radii[i][1], df,
                                  out);
        }
    }
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime {

HWY_EXPORT(fill_gaussian);

gaussian_source::gaussian_source(std::uint64_t seed,
                                 std::uint32_t stream,
                                 std::size_t capacity)
    : d_key{ static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32U),
             stream, 0 },
      d_buffer(capacity + 2 * block),
      d_fill(SPACETIME_DISPATCH(fill_gaussian, select_target()))
{
}

const sample* gaussian_source::read(std::uint64_t first, std::size_t count)
{
    const std::size_t skipped = first % block;
    d_fill(d_key, first / block, (skipped + count + block - 1) / block,
           as_floats(d_buffer.data()));
    return d_buffer.data() + skipped;
}

} // namespace gr::spacetime
#endif
