// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/tile.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/tile.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR

// Parting even from odd elements rotates the bits of every element's index by one place.
// So log2(Width) rounds turn records into rows, and log2(lanes) rounds turn them back.
template <std::size_t Width, std::size_t Span>
HWY_INLINE void unshuffle(floats (&vectors)[Width])
{
    if constexpr (Span > 1) {
        floats parted[Width];
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < Width / 2; ++i) {
            parted[i] = hn::ConcatEven(df, vectors[2 * i + 1], vectors[2 * i]);
            parted[Width / 2 + i] = hn::ConcatOdd(df, vectors[2 * i + 1], vectors[2 * i]);
        }
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < Width; ++i) {
            vectors[i] = parted[i];
        }
        unshuffle<Width, Span / 2>(vectors);
    }
}

template <std::size_t Width>
void load_whole(const float* records, row* rows)
{
    for (std::size_t at = 0; at < tile_size; at += lanes) {
        floats vectors[Width];
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < Width; ++i) {
            vectors[i] = hn::LoadU(df, records + at * Width + i * lanes);
        }
        unshuffle<Width, Width>(vectors);
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < Width; ++i) {
            put(vectors[i], rows[i], at);
        }
    }
}

template <std::size_t Width>
void store_whole(const row* rows, float* records)
{
    for (std::size_t at = 0; at < tile_size; at += lanes) {
        floats vectors[Width];
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < Width; ++i) {
            vectors[i] = get(rows[i], at);
        }
        unshuffle<Width, lanes>(vectors);
        HWY_UNROLL(16)
        for (std::size_t i = 0; i < Width; ++i) {
            hn::StoreU(vectors[i], df, records + at * Width + i * lanes);
        }
    }
}

#endif

void load_tile(const float* records, std::size_t width, std::size_t count, row* rows)
{
#if HWY_TARGET != HWY_SCALAR
    if (count == tile_size) {
        switch (width) {
        case 2:
            return load_whole<2>(records, rows);
        case 4:
            return load_whole<4>(records, rows);
        case 8:
            return load_whole<8>(records, rows);
        case 16:
            return load_whole<16>(records, rows);
        default:
            break;
        }
    }
#endif
    const auto offsets = hn::Iota(di, 0) * hn::Set(di, static_cast<int>(width));
    for (std::size_t i = 0; i < width; ++i) {
        std::size_t at = 0;
        for (; at + lanes <= count; at += lanes) {
            put(hn::GatherIndex(df, records + at * width + i, offsets), rows[i], at);
        }
        for (; at < count; ++at) {
            rows[i].lane[at] = records[at * width + i];
        }
        std::fill(rows[i].lane + count, rows[i].lane + tile_size, 0.0F);
    }
}

void store_tile(const row* rows, std::size_t width, std::size_t count, float* records)
{
#if HWY_TARGET != HWY_SCALAR
    if (count == tile_size) {
        switch (width) {
        case 2:
            return store_whole<2>(rows, records);
        case 4:
            return store_whole<4>(rows, records);
        case 8:
            return store_whole<8>(rows, records);
        case 16:
            return store_whole<16>(rows, records);
        default:
            break;
        }
    }
#endif
    for (std::size_t at = 0; at < count; ++at) {
        for (std::size_t i = 0; i < width; ++i) {
            records[at * width + i] = rows[i].lane[at];
        }
    }
}

void sum_products(const sum_step* steps,
                  std::size_t count,
                  const product* products,
                  row* rows)
{
    constexpr std::size_t group = 4;
    for (const sum_step* step = steps; step != steps + count; ++step) {
        for (std::size_t at = 0; at < tile_size; at += group * lanes) {
            floats sums[group] = { all(0), all(0), all(0), all(0) };
            for (const product* term = products; term != products + step->size; ++term) {
                const floats weight = all(term->weight);
                const row& left = rows[term->left];
                if (term->right == 0) { // the row of ones
                    HWY_UNROLL(4)
                    for (std::size_t i = 0; i < group; ++i) {
                        sums[i] = hn::MulAdd(weight, get(left, at + i * lanes), sums[i]);
                    }
                    continue;
                }
                HWY_UNROLL(4)
                for (std::size_t i = 0; i < group; ++i) {
                    sums[i] = hn::MulAdd(weight * get(left, at + i * lanes),
                                         get(rows[term->right], at + i * lanes), sums[i]);
                }
            }
            HWY_UNROLL(4)
            for (std::size_t i = 0; i < group; ++i) {
                put(sums[i], rows[step->target], at + i * lanes);
            }
        }
        products += step->size;
    }
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime {

HWY_EXPORT(load_tile);
HWY_EXPORT(store_tile);
HWY_EXPORT(sum_products);

tile_ops tile_ops::of(const simd_target& target)
{
    return { SPACETIME_DISPATCH(load_tile, target),
             SPACETIME_DISPATCH(store_tile, target),
             SPACETIME_DISPATCH(sum_products, target) };
}

} // namespace gr::spacetime
#endif
