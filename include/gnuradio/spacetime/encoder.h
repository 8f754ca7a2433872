// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

//! Symbols to one stream for each transmit antenna.
class encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<encoder>;
    static sptr make(const code::sptr& code);
};

} // namespace gr::spacetime
