cmake_minimum_required(VERSION 3.22)
project(huber LANGUAGES CXX)

# Without a build type nothing is optimised, and a method runs several times slower.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
if(NOT TARGET qdgd::qdgd)
  find_package(qdgd REQUIRED)
endif()
add_executable(huber huber.cpp)
target_link_libraries(huber PRIVATE qdgd::qdgd)
add_executable(compare compare.cpp)
target_link_libraries(compare PRIVATE qdgd::qdgd)
