// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace gr::spacetime {

//! An instruction set, and its place in Highway's dispatch tables.
struct simd_target {
    std::string name;
    std::size_t index = 0;
};

//! "auto" is GR_SPACETIME_ISA if that is set, and else the best that the processor has.
simd_target select_target(const std::string& name = "auto");

} // namespace gr::spacetime

//! The version of an HWY_EXPORTed function for a target. Unlike HWY_DYNAMIC_DISPATCH it
//! uses no global state, so each decoder can have its own instruction set.
#define SPACETIME_DISPATCH(function, target) \
    (HWY_DISPATCH_TABLE(                     \
        function)[std::size(HWY_DISPATCH_TABLE(function)) > 1 ? (target).index : 0])
