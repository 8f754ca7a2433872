// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

//! Rounds the real and imaginary parts of symbols to the nearest level.
class slicer
{
public:
    slicer(int levels, double symbol_scale);

    //! Returns the largest rounding in level spacings, or 1 if that is more or NaN.
    float slice(const float* parts, coordinate* points, std::size_t size) const
    {
        return d_slice(parts, points, size, d_gain, d_top);
    }

private:
    float d_gain;
    float d_top;
    float (*d_slice)(const float*, coordinate*, std::size_t, float, float);
};

} // namespace gr::spacetime
