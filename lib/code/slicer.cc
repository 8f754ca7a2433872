// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/slicer.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/slicer.cc"
#include <hwy/foreach_target.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::spacetime::HWY_NAMESPACE {

HWY_INLINE floats slice_vector(const float* parts,
                               coordinate* points,
                               float gain,
                               float top)
{
    const hn::Rebind<coordinate, decltype(df)> dc;
    const floats position = hn::MulAdd(hn::LoadU(df, parts), all(gain), all(top / 2));
    const floats q = nearest(hn::IfThenElseZero(position > all(0), position), all(top));
    hn::StoreU(hn::DemoteTo(dc, hn::ConvertTo(di, q)), dc, points);
    const floats rounding = hn::Abs(position - q);
    return hn::IfThenElse(rounding < all(1), rounding, all(1));
}

float slice_levels(
    const float* parts, coordinate* points, std::size_t size, float gain, float top)
{
    floats largest = all(0);
    std::size_t at = 0;
    for (; at + lanes <= size; at += lanes) {
        largest = hn::Max(largest, slice_vector(parts + at, points + at, gain, top));
    }
    if (at < size) {
        float last_parts[lanes];
        coordinate last_points[lanes];
        for (std::size_t i = 0; i < lanes; ++i) {
            last_parts[i] = parts[std::min(at + i, size - 1)];
        }
        largest = hn::Max(largest, slice_vector(last_parts, last_points, gain, top));
        std::copy_n(last_points, size - at, points + at);
    }
    return hn::GetLane(hn::MaxOfLanes(df, largest));
}

} // namespace gr::spacetime::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::spacetime {

HWY_EXPORT(slice_levels);

slicer::slicer(int levels, double symbol_scale)
    : d_gain(static_cast<float>(0.5 / symbol_scale)),
      d_top(static_cast<float>(levels - 1)),
      d_slice(SPACETIME_DISPATCH(slice_levels, select_target()))
{
}

} // namespace gr::spacetime
#endif
