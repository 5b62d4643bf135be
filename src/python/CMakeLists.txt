# The Python module. It is importable from the build folder's python/, too.

add_library(qdgd_binding OBJECT binding/module.cpp binding/kinds.cpp)
set_target_properties(qdgd_binding PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_link_libraries(qdgd_binding PRIVATE
  qdgd_private pybind11::headers Python::Module Boost::headers nlohmann_json::nlohmann_json)
# It only passes calls on and copies arrays, and compiles in half the time so.
target_compile_options(qdgd_binding PRIVATE -O1)

function(qdgd_module target folder)
  Python_add_library(${target} MODULE WITH_SOABI $<TARGET_OBJECTS:qdgd_binding>)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${folder})
  target_link_libraries(${target} PRIVATE ${ARGN})
endfunction()

set(package ${PROJECT_BINARY_DIR}/python/qdgd)
qdgd_module(qdgd_python ${package} qdgd::qdgd)

# For setup.py: the same with the library inside it, so that a wheel has one binary.
qdgd_module(qdgd_wheel ${PROJECT_BINARY_DIR}/wheel qdgd_public ${qdgd_layers})
target_link_options(qdgd_wheel PRIVATE -Wl,-Bsymbolic -s)
if(NOT BUILD_TESTING)
  set_target_properties(qdgd_wheel PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# qdgd/_plot is a link to src/plot.
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/qdgd
     qdgd/*.py qdgd/*.pyi qdgd/py.typed qdgd/_plot/*.py)
file(GLOB stale ${package}/*.py ${package}/_plot/*.py)
file(REMOVE ${package}/py.typed ${stale})
file(MAKE_DIRECTORY ${package}/_plot)
foreach(name ${files})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/qdgd/${name} ${package}/${name} SYMBOLIC)
endforeach()

# Debian's Python looks there under /usr and /usr/local; any other, under its own prefix.
get_filename_component(site "${Python_SITEARCH}" NAME)
set(QDGD_INSTALL_PYTHONDIR "" CACHE STRING "Where the Python module goes, relative to the prefix")
set(folder lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/${site})
if(QDGD_INSTALL_PYTHONDIR)
  set(folder ${QDGD_INSTALL_PYTHONDIR})
endif()
cmake_path(ABSOLUTE_PATH folder BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE whole)
file(RELATIVE_PATH module_to_lib ${whole}/qdgd ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(qdgd_python PROPERTIES INSTALL_RPATH "$ORIGIN/${module_to_lib}")

# After launch/quickstart, which builds the program alone, the rest can be installed all the same.
install(CODE "if(EXISTS \"$<TARGET_FILE:qdgd_python>\")")
install(TARGETS qdgd_python DESTINATION ${folder}/qdgd)
install(DIRECTORY qdgd DESTINATION ${folder} PATTERN __pycache__ EXCLUDE PATTERN _plot EXCLUDE PATTERN *.so EXCLUDE)
install(DIRECTORY ../plot/ DESTINATION ${folder}/qdgd/_plot PATTERN __pycache__ EXCLUDE)
install(CODE "endif()")
