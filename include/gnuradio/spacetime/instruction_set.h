// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::spacetime {

/*!
 * \brief The instruction sets that this build can run here, best first.
 *
 * The last is "portable". The first is the default, unless the environment variable
 * GR_SPACETIME_ISA names another.
 */
std::vector<std::string> instruction_sets();

} // namespace gr::spacetime
