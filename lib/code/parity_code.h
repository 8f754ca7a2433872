// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>
#include <gnuradio/spacetime/limits.h>

#include <array>

namespace gr::spacetime {

template <typename Value>
using per_coordinate = std::array<Value, limits::dimension>;

constexpr std::uint64_t bit(int position) { return std::uint64_t{ 1 } << position; }
inline int parity_of_bits(std::uint64_t bits) { return __builtin_parityll(bits); }

//! For each position, the check that ends there, or 0 where the parity is free.
using check_schedule = per_coordinate<std::uint64_t>;

//! Checks modulo 2 on the coordinates of a point.
class parity_code
{
public:
    //! Dependent checks are dropped.
    parity_code(const std::vector<std::uint64_t>& checks, int dimension);

    int dimension() const { return d_dimension; }
    int rank() const { return static_cast<int>(d_checks.size()); }
    const std::vector<std::uint64_t>& checks() const { return d_checks; }

    //! The check that fixes q[k]'s parity from earlier coordinates, or 0 if none does.
    std::uint64_t check_ending_at(int k) const { return d_ending_at[k]; }
    //! The checks that cover q[k], as a mask over checks().
    std::uint64_t syndrome_of(int k) const { return d_syndromes[k]; }
    //! Whether every point has an even sum over these coordinates.
    bool implies(std::uint64_t check) const;
    bool accepts(const coordinate* point) const
    {
        std::uint64_t syndrome = 0;
        for (int k = 0; k < d_dimension; k += 2) { // a dimension is even
            syndrome ^= d_pair_syndromes[2 * k + (point[k] & 1) + 2 * (point[k + 1] & 1)];
        }
        return syndrome == 0;
    }

    //! The checks for a search that puts coordinate order[l] at level l and decides high
    //! levels first, each at the first level where it can be applied. Bits are levels.
    check_schedule schedule(const int* order) const;
    //! The same with coordinate l at level l.
    check_schedule schedule() const;

private:
    int d_dimension;
    std::vector<std::uint64_t> d_checks;
    check_schedule d_ending_at{};
    per_coordinate<std::uint64_t> d_syndromes{};
    //! For each pair of coordinates, by their four patterns of parity.
    std::array<std::uint64_t, 2 * limits::dimension> d_pair_syndromes{};
};

} // namespace gr::spacetime
