# SPDX-License-Identifier: GPL-3.0-or-later
# Everything but the library and the Python package, which install themselves.

file(GLOB block_files CONFIGURE_DEPENDS grc/*.yml)
if(SKBUILD)
    # A wheel keeps these inside the package, where `gr_spacetime grc` finds them.
    install(FILES ${block_files} DESTINATION ${SPACETIME_PYTHON_DIR}/grc)
    install(DIRECTORY examples DESTINATION ${SPACETIME_PYTHON_DIR})
    return()
endif()

install(FILES ${block_files} DESTINATION ${GRC_BLOCKS_DIR})
install(
    DIRECTORY examples/
    DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/spacetime
    USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/gr-spacetime)
install(FILES README.md COPYING DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/gr-spacetime)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

get_filename_component(python_root "${GR_PYTHON_DIR}" ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH PYTHON_DIR_FROM_BIN ${CMAKE_INSTALL_FULL_BINDIR} ${python_root})
configure_file(apps/gr_spacetime.in apps/gr_spacetime @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/apps/gr_spacetime TYPE BIN)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-spacetime)
write_basic_package_version_file(gnuradio-spacetimeConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-spacetimeTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(FILES cmake/gnuradio-spacetimeConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-spacetimeConfigVersion.cmake
        DESTINATION ${package_dir})

if(NOT CMAKE_INSTALL_PREFIX MATCHES "^/usr(/local)?/?$")
    message(STATUS "With this prefix, Python and GRC need:\n"
                   "     export PYTHONPATH=${python_root}\n"
                   "     export GRC_BLOCKS_PATH=${CMAKE_INSTALL_PREFIX}/${GRC_BLOCKS_DIR}")
endif()

add_custom_target(
    uninstall
    ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt -P
    ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake
    VERBATIM)

include(${CMAKE_CURRENT_LIST_DIR}/Package.cmake)
