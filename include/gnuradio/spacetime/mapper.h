// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/spacetime/code.h>

namespace gr::spacetime {

//! Unpacked bits to the symbols of a code's codewords.
class mapper : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<mapper>;
    static sptr make(const code::sptr& code);
};

} // namespace gr::spacetime
