cmake_minimum_required(VERSION 3.25)
project(huber LANGUAGES CXX)

if(NOT TARGET qdgd::qdgd)
  find_package(qdgd REQUIRED)
endif()
add_executable(huber huber.cpp)
target_link_libraries(huber PRIVATE qdgd::qdgd)
