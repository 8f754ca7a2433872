# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(test_kernels kernels.cc)
target_link_libraries(test_kernels PRIVATE spacetime-core)
if(NOT SPACETIME_CORE_ONLY)
    add_executable(test_allocations allocations.cc)
    target_link_libraries(test_allocations PRIVATE gnuradio-spacetime gnuradio::gnuradio-blocks)
endif()
