// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/tile.h"

#include <vector>

namespace gr::spacetime {

/*!
 * \brief Two sums as the parts of one sum of complex products, in the form of
 * sum_step::paired.
 *
 * Every row then serves two terms, which halves the loads. The result is empty if the
 * sums are not of that form, with one magnitude for all their weights.
 */
std::vector<product> as_complex_products(std::vector<product> first,
                                         std::vector<product> second);

} // namespace gr::spacetime
