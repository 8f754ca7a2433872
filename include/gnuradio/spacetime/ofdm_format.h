// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

namespace gr::spacetime {

//! What the two ends of an OFDM link must agree on, beside the code.
struct ofdm_format {
    //! The version that transmitters write; docs/frame-format.md defines it.
    static constexpr int version = 1;

    std::string fec = "none"; //!< or "cc": rate 1/2, constraint length 7
    int fft_size = 64;        //!< a power of two
    int prefix = 16;          //!< cyclic prefix, in samples; at most fft_size / 2
};

} // namespace gr::spacetime
