# Finds every library, and then names all that is missing at once.

set(missing "")

# Notes `what` as missing, with its Debian packages, unless the condition in the further arguments holds.
function(qdgd_need what packages)
  if(NOT (${ARGN}))
    set(missing ${missing} "${what} (Debian: ${packages})" PARENT_SCOPE)
  endif()
endfunction()

# The version is compared here, because many packages' own checks reject a later major version.
macro(qdgd_find package title oldest packages)
  find_package(${package} QUIET ${ARGN})
  if(${package}_FOUND AND ${package}_VERSION AND ${package}_VERSION VERSION_LESS ${oldest})
    qdgd_need("${title} ${oldest} or later, not ${${package}_VERSION}" "${packages}" FALSE)
    unset(${package}_DIR CACHE)
  else()
    qdgd_need("${title} ${oldest} or later" "${packages}" ${package}_FOUND)
  endif()
endmacro()

# A library with no CMake package. Sets QDGD_<name>_INCLUDE and QDGD_<name>_LIBRARY.
macro(qdgd_find_files name header library title packages)
  find_path(QDGD_${name}_INCLUDE ${header})
  find_library(QDGD_${name}_LIBRARY ${library})
  qdgd_need(${title} ${packages} QDGD_${name}_INCLUDE AND QDGD_${name}_LIBRARY)
endmacro()

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  qdgd_need("g++ 11 or later, not ${CMAKE_CXX_COMPILER_VERSION}" g++
            CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 11)
endif()
find_package(Threads REQUIRED)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
qdgd_need(MPI libopenmpi-dev MPI_CXX_FOUND)

# Boost's own package file is preferred. Not every install has it, and newer CMake has no other way.
find_package(Boost 1.74 QUIET CONFIG COMPONENTS mpi serialization HINTS ENV BOOST_ROOT)
if(NOT Boost_FOUND)
  find_package(Boost 1.74 QUIET COMPONENTS mpi serialization)
endif()
qdgd_need("Boost 1.74 or later, with MPI and Serialization" "libboost-mpi-dev libboost-serialization-dev" Boost_FOUND)

qdgd_find(HDF5 HDF5 1.10.7 libhdf5-dev COMPONENTS C)
if(HDF5_IS_PARALLEL OR HDF5_PROVIDES_PARALLEL)
  set(mpi_for_hdf5 MPI::MPI_CXX)  # its hdf5.h includes mpi.h
endif()
qdgd_find(Eigen3 Eigen 3.4 libeigen3-dev NO_MODULE)
qdgd_find(fmt fmt 8 libfmt-dev)
qdgd_find(tomlplusplus toml++ 3.0 libtomlplusplus-dev)
qdgd_find(CLI11 CLI11 2.1 libcli11-dev)
qdgd_find(nlohmann_json nlohmann-json 3.9 nlohmann-json3-dev)
find_package(ZLIB QUIET)
qdgd_need(zlib zlib1g-dev ZLIB_FOUND)
find_package(BZip2 QUIET)
qdgd_need(bzip2 libbz2-dev BZIP2_FOUND)
find_package(LibLZMA QUIET)
qdgd_need(liblzma liblzma-dev LIBLZMA_FOUND)
qdgd_find_files(ZIP zip.h zip libzip libzip-dev)
qdgd_find(ICU ICU 60 libicu-dev COMPONENTS uc)
find_path(QDGD_RANDOM123_INCLUDE Random123/philox.h)
qdgd_need(Random123 librandom123-dev QDGD_RANDOM123_INCLUDE)

# Highway has a CMake package only from 1.0.4 on.
find_package(hwy QUIET)
if(NOT hwy_FOUND)
  find_path(QDGD_HWY_INCLUDE hwy/highway.h)
  find_library(QDGD_HWY_LIBRARY hwy)
  if(QDGD_HWY_INCLUDE AND QDGD_HWY_LIBRARY)
    file(STRINGS ${QDGD_HWY_INCLUDE}/hwy/highway.h numbers REGEX "^#define HWY_(MAJOR|MINOR|PATCH) ")
    if(numbers MATCHES "MAJOR 0|MINOR 0.*PATCH [012]$")
      set(old_highway TRUE)
    endif()
    add_library(hwy::hwy INTERFACE IMPORTED)
    target_include_directories(hwy::hwy INTERFACE ${QDGD_HWY_INCLUDE})
    target_link_libraries(hwy::hwy INTERFACE ${QDGD_HWY_LIBRARY})
  endif()
endif()
qdgd_need("Highway 1.0.3 or later" libhwy-dev TARGET hwy::hwy AND NOT old_highway)
if(old_highway)
  unset(QDGD_HWY_INCLUDE CACHE)
  unset(QDGD_HWY_LIBRARY CACHE)
endif()

# METIS 5.1 holds its own GKlib. 5.2 leaves it to the program to link.
qdgd_find_files(METIS metis.h metis METIS libmetis-dev)
set(metis_libraries ${QDGD_METIS_LIBRARY})
if(QDGD_METIS_INCLUDE AND QDGD_METIS_LIBRARY)
  try_compile(QDGD_METIS_LINKS_ALONE ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_LIST_DIR}/links_metis.c
              CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${QDGD_METIS_INCLUDE} LINK_LIBRARIES ${QDGD_METIS_LIBRARY} m)
  if(NOT QDGD_METIS_LINKS_ALONE)
    find_library(QDGD_GKLIB_LIBRARY GKlib)
    qdgd_need("GKlib, for ${QDGD_METIS_LIBRARY}" libmetis-dev QDGD_GKLIB_LIBRARY)
    list(APPEND metis_libraries ${QDGD_GKLIB_LIBRARY})
  endif()
endif()

# Python cannot load a sanitized module.
if(PROJECT_IS_TOP_LEVEL AND QDGD_PYTHON_MODULE AND NOT QDGD_SANITIZE)
  # The same choice as for `qdgd plot`, unless a virtual environment is active.
  if(NOT Python_EXECUTABLE AND NOT "$ENV{QDGD_PYTHON}" STREQUAL "")
    find_program(Python_EXECUTABLE $ENV{QDGD_PYTHON})
  elseif(NOT Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND NOT DEFINED ENV{CONDA_PREFIX}
         AND EXISTS /usr/lib/python3/dist-packages/numpy)
    set(Python_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python that the module is for")
  endif()
  # pybind11 is first, as it is quick to miss. Only its headers are used.
  set(PYBIND11_NOPYTHON ON)
  find_package(pybind11 2.9 QUIET CONFIG)
  if(pybind11_FOUND OR NOT QDGD_PYTHON_MODULE STREQUAL AUTO)
    find_package(Python 3.9 QUIET COMPONENTS Interpreter Development.Module)
  endif()
  if(pybind11_FOUND AND Python_Development.Module_FOUND)
    set(with_python_module TRUE)
  elseif(QDGD_PYTHON_MODULE STREQUAL AUTO)
    message(STATUS "The Python module is left out: it needs pybind11 and Python's headers")
  else()
    qdgd_need("pybind11 2.9 or later, for the Python module" pybind11-dev pybind11_FOUND)
    qdgd_need("Python 3.9 or later with its headers, for the Python module" python3-dev
              Python_Development.Module_FOUND)
  endif()
endif()

if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  set(missing_for_program "${missing}")
  find_package(GTest QUIET)
  qdgd_need("GoogleTest, for the tests" libgtest-dev GTest_FOUND)
  find_package(rapidcheck QUIET)
  qdgd_need("RapidCheck, for the tests" librapidcheck-dev rapidcheck_FOUND)
  find_package(benchmark QUIET)
  qdgd_need("Google Benchmark, for the tests" libbenchmark-dev benchmark_FOUND)
  find_program(QDGD_TEST_PYTHON python3 HINTS /usr/bin)
  qdgd_need("Python 3, for the tests" python3 QDGD_TEST_PYTHON)
  if(NOT missing STREQUAL missing_for_program)
    set(without_tests " -DBUILD_TESTING=OFF builds without the tests.")
  endif()
endif()

if(missing)
  # launch/common.sh adds the programs that it misses to this list.
  list(JOIN missing "\n" lines)
  file(WRITE ${PROJECT_BINARY_DIR}/missing.txt "${lines}\n")
  list(JOIN missing "\n  " lines)
  message(FATAL_ERROR "These are missing:\n  ${lines}\n"
          "Install them, load their modules, or add their prefixes to CMAKE_PREFIX_PATH.${without_tests}")
endif()
