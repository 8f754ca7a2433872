# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(spacetime_python NO_EXTRAS ${binding_sources})
target_link_libraries(spacetime_python PRIVATE gnuradio-spacetime)
# Bindings touch no samples, and are the slowest files to compile.
target_compile_options(spacetime_python PRIVATE -O1)
set_target_properties(spacetime_python PROPERTIES UNITY_BUILD ${SPACETIME_UNITY})

# The build tree is importable with PYTHONPATH=build/python, through links to the sources.
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/spacetime)
set_target_properties(spacetime_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
# This puts the build ahead of any copy that is installed beside GNU Radio.
file(WRITE ${package}/../__init__.py
     "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py *.pyi py.typed
     */__init__.py)
foreach(entry IN LISTS entries)
    string(REGEX REPLACE "/.*" "" entry ${entry})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

# GR_PYTHON_DIR is the folder under the prefix that Python already searches, if there is one.
if(NOT CHOSEN_PYTHON_DIR)
    ask_python(
        GR_PYTHON_DIR
        "import os, site, sys
searched = [*site.getsitepackages(), site.getusersitepackages()]
folders = [os.path.relpath(folder, sys.argv[1]) for folder in searched]
usual = 'lib/python${PYTHON_MINOR}/' + os.path.basename(searched[0])
print(next((folder for folder in folders if folder.startswith('lib')), usual))"
        "Cannot find Python's package folder: pass -DGR_PYTHON_DIR"
        ${CMAKE_INSTALL_PREFIX})
endif()
set(destination ${GR_PYTHON_DIR}/gnuradio/spacetime)
set(GR_PYTHON_DIR ${GR_PYTHON_DIR} PARENT_SCOPE)
set(SPACETIME_PYTHON_DIR ${destination} PARENT_SCOPE)

get_filename_component(installed "${destination}" ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH library_from_package ${installed} ${CMAKE_INSTALL_FULL_LIBDIR})
set(BLOCKS_FROM_PACKAGE grc)
if(NOT SKBUILD)
    file(RELATIVE_PATH BLOCKS_FROM_PACKAGE ${installed} ${CMAKE_INSTALL_PREFIX}/${GRC_BLOCKS_DIR})
    set_target_properties(spacetime_python PROPERTIES INSTALL_RPATH
                                                      "$ORIGIN/${library_from_package}")
endif()
configure_file(built_with.py.in ${package}/built_with.py @ONLY)

install(TARGETS spacetime_python DESTINATION ${destination})
install(FILES ${package}/built_with.py DESTINATION ${destination})
install(
    DIRECTORY ./
    DESTINATION ${destination}
    FILES_MATCHING
    REGEX "\\.(py|pyi|typed)$"
    REGEX "/(bindings|__pycache__)$" EXCLUDE)
