# SPDX-License-Identifier: GPL-3.0-or-later
find_package(PkgConfig REQUIRED)
pkg_check_modules(ITPP REQUIRED IMPORTED_TARGET itpp)
add_library(itpp_peer MODULE itpp_peer.cc)
target_link_libraries(itpp_peer PRIVATE PkgConfig::ITPP)
set_target_properties(itpp_peer PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY
                                                     ${PROJECT_BINARY_DIR}/python)
