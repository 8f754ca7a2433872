// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/complex_pairs.h"

#include <algorithm>
#include <cmath>

namespace gr::spacetime {
namespace {

//! Removes one term and returns its weight, or 0 if it is not there.
float take(std::vector<product>& terms, std::uint32_t left, std::uint32_t right)
{
    const auto found = std::find_if(terms.begin(), terms.end(), [=](const product& term) {
        return term.left == left && term.right == right;
    });
    if (found == terms.end()) {
        return 0;
    }
    const float weight = found->weight;
    terms.erase(found);
    return weight;
}

} // namespace

std::vector<product> as_complex_products(std::vector<product> first,
                                         std::vector<product> second)
{
    if (first.empty() || first.size() != second.size()) {
        return {};
    }
    const float magnitude = std::abs(first[0].weight);
    std::vector<product> pairs;
    while (!first.empty()) {
        // Rows follow the row of ones in twos, so a row's partner is its other complex
        // part.
        const auto partner = [](std::uint32_t row) {
            return row % 2 == 1 ? row + 1 : row - 1;
        };
        product one = first[0];
        first.erase(first.begin());
        product other{ partner(one.left), partner(one.right), 0 };
        other.weight = take(first, other.left, other.right);
        const float across = take(second, one.left, other.right);
        const float back = take(second, other.left, one.right);
        const float sign = across / one.weight;
        if (std::abs(one.weight) != magnitude || std::abs(other.weight) != magnitude ||
            std::abs(across) != magnitude || back != -sign * other.weight) {
            return {};
        }
        if (sign < 0) {
            std::swap(one, other);
        }
        pairs.insert(pairs.end(), { one, other });
    }
    return pairs;
}

} // namespace gr::spacetime
