// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/spacetime/code.h>
#include <gnuradio/spacetime/limits.h>
#include <gnuradio/spacetime/ofdm_format.h>
#include <gnuradio/sync_block.h>

namespace gr::spacetime {

/*!
 * \brief num_rx streams to the byte PDUs of an ofdm_transmitter, on the port "out".
 *
 * Finds timing, frequency, channel and noise in each frame, at any gain. docs/radio.md
 * lists the PDUs' metadata. The counts may be read from any thread.
 */
class ofdm_receiver : public virtual gr::sync_block
{
public:
    using sptr = std::shared_ptr<ofdm_receiver>;
    //! node_limit bounds the tree search of one codeword; 0 for none.
    static sptr make(const code::sptr& code,
                     int num_rx = 1,
                     const ofdm_format& format = {},
                     std::uint64_t node_limit = limits::default_frame_nodes);

    //! Preambles found. Each becomes good or bad when its frame ends.
    virtual std::uint64_t frames_seen() const = 0;
    virtual std::uint64_t frames_good() const = 0;
    virtual std::uint64_t frames_bad() const = 0;
    //! The bad frames whose header names another version, FEC or size of codeword.
    virtual std::uint64_t frames_mismatched() const = 0;
    //! rx_time tags after the first sample, with which a USRP marks lost samples.
    virtual std::uint64_t overflows() const = 0;
};

} // namespace gr::spacetime
