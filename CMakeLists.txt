cmake_minimum_required(VERSION 3.22)
project(qdgd VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Simulator for decentralized optimization with quantized communication")

include(GNUInstallDirs)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(QDGD_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(QDGD_WERROR "Treat the compiler's warnings as errors" OFF)
option(QDGD_UNITY "Compile each folder of src as one unit, which is far quicker" ON)
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and benchmarks" ON)
  set(QDGD_PYTHON_MODULE AUTO CACHE STRING "Build the Python module: ON, OFF, or AUTO for if it can be")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(src/cmake/dependencies.cmake)
add_subdirectory(src)

if(PROJECT_IS_TOP_LEVEL)
  include(src/cmake/install.cmake)
  if(BUILD_TESTING)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()
