# SPDX-License-Identifier: GPL-3.0-or-later
# Gives the target gnuradio::gnuradio-spacetime.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own configuration probes with the C compiler
find_dependency(Gnuradio 3.10)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-spacetimeTargets.cmake")
