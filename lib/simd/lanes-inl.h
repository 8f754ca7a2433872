// SPDX-License-Identifier: GPL-3.0-or-later
// Short names for Highway's vectors. Like every -inl.h, it is included once a target.
#if defined(SPACETIME_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SPACETIME_LANES_INL_H
#undef SPACETIME_LANES_INL_H
#else
#define SPACETIME_LANES_INL_H
#endif

#include "simd/tile.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Vectors are kept in arrays and structs, so the build leaves out scalable targets.
constexpr hn::ScalableTag<float> df;
constexpr hn::ScalableTag<std::int32_t> di;
constexpr hn::ScalableTag<std::uint32_t> du;
constexpr std::size_t lanes = hn::MaxLanes(df);
using floats = hn::Vec<hn::ScalableTag<float>>;
using words = hn::Vec<hn::ScalableTag<std::uint32_t>>;
using lane_mask = hn::Mask<hn::ScalableTag<float>>;

template <typename Number>
HWY_INLINE floats all(Number value)
{
    return hn::Set(df, static_cast<float>(value));
}

HWY_INLINE floats get(const row& from, std::size_t at)
{
    return hn::Load(df, from.lane + at);
}

HWY_INLINE void put(floats value, row& to, std::size_t at)
{
    hn::Store(value, df, to.lane + at);
}

//! Keeps GCC from loading a vector again for each of its uses, where loads are the
//! bottleneck.
HWY_INLINE floats in_register(floats value)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
    asm("" : "+v"(value.raw));
#endif
    return value;
}

HWY_INLINE floats clamp(floats value, floats least, floats most)
{
    return hn::Min(hn::Max(value, least), most);
}

//! The nearest integer in 0..top.
HWY_INLINE floats nearest(floats value, floats top)
{
    return hn::Round(clamp(value, all(0), top));
}

//! 0 or 1, for a whole number.
HWY_INLINE floats parity_of(floats whole)
{
    return hn::NegMulAdd(all(2), hn::Floor(whole * all(0.5)), whole);
}

//! Bit i is set if lane i is.
HWY_INLINE std::uint64_t bits_of(lane_mask mask)
{
    std::uint8_t bytes[8] = {};
    hn::StoreMaskBits(df, mask, bytes);
    return bytes[0] | (lanes > 8 ? std::uint64_t{ bytes[1] } << 8U : 0);
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
