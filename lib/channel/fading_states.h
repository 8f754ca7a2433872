// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/gaussian_source.h"
#include <gnuradio/spacetime/fading_channel.h>

namespace gr::spacetime {

//! The channel state of each codeword, as it is and as the receiver is told.
class fading_states
{
public:
    fading_states(std::size_t entries,
                  std::int64_t coherence,
                  std::uint64_t seed,
                  fading_model model);

    //! Writes the reported states of at most a tile of codewords, and returns the true
    //! ones.
    const sample* fill(std::uint64_t first, std::size_t count, sample* reported);

private:
    const sample* draw(std::uint64_t first_state, std::size_t states);
    void
    hold(const sample* states, std::uint64_t first, std::size_t count, sample* out) const;

    std::size_t d_entries;
    std::uint64_t d_coherence;
    fading_model d_model;
    gaussian_source d_fading;
    gaussian_source d_error;
    std::vector<sample> d_drawn;
    std::vector<sample> d_estimated;
    std::vector<sample> d_true;
};

} // namespace gr::spacetime
