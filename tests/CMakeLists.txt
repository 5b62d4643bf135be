option(QDGD_LIBFUZZER "Link the fuzz targets with Clang's libFuzzer" OFF)

function(qdgd_test_program name)
  add_executable(${name} ${ARGN})
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE qdgd::qdgd qdgd_private)
endfunction()

file(GLOB unit_sources CONFIGURE_DEPENDS */*_test.cpp)
qdgd_test_program(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE GTest::gtest_main rapidcheck)
target_compile_options(unit_tests PRIVATE -O1)
add_test(NAME unit COMMAND unit_tests --gtest_brief=1)

qdgd_test_program(hardware_limits benchmarks/hardware_limits.cpp)
target_link_libraries(hardware_limits PRIVATE benchmark::benchmark)

# Programs with kinds of their own, some of which misbehave.
qdgd_test_program(learning_kinds end_to_end/learning_kinds.cpp)
qdgd_test_program(custom_kinds end_to_end/custom_kinds.cpp)
qdgd_test_program(mistaken_kinds end_to_end/mistaken_kinds.cpp)
add_subdirectory(${PROJECT_SOURCE_DIR}/docs/example example)

# A program that calls the library on communicators of its own, and a library that makes an MPI call
# fail through the profiling interface.
qdgd_test_program(own_communicators mpi/own_communicators.cpp)
target_link_libraries(own_communicators PRIVATE GTest::gtest MPI::MPI_CXX)
add_library(failing_mpi MODULE mpi/failing_mpi.cpp)
target_link_libraries(failing_mpi PRIVATE MPI::MPI_CXX)

# The programs of earlier releases, which must compile unchanged.
file(GLOB released_programs CONFIGURE_DEPENDS released/*/programs/*.cpp)
foreach(path ${released_programs})
  string(REGEX REPLACE ".*/([a-z0-9]+)/programs/([a-z_]+)\\.cpp" "\\1_\\2" name ${path})
  add_executable(${name} ${path})
  target_link_libraries(${name} PRIVATE qdgd::qdgd)
endforeach()

# Without libFuzzer, each target replays its seeds and seeded mutations of them.
add_custom_target(fuzzers)
if(NOT QDGD_LIBFUZZER)
  add_library(fuzz_replay OBJECT fuzz/replay.cpp)
  target_link_libraries(fuzz_replay PRIVATE qdgd_private)
endif()
foreach(target codec table data_set frame libsvm arrays hdf5 graph config)
  qdgd_test_program(fuzz_${target} fuzz/${target}.cpp)
  add_dependencies(fuzzers fuzz_${target})
  if(QDGD_LIBFUZZER)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(fuzz_${target} PRIVATE fuzz_replay)
    add_test(NAME fuzz.${target} COMMAND fuzz_${target} ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/seeds/${target})
  endif()
endforeach()

file(GLOB python_tests CONFIGURE_DEPENDS */test_*.py)
if(NOT with_python_module)
  list(FILTER python_tests EXCLUDE REGEX "/python/test_[a-z_]+\\.py$")
endif()
foreach(path ${python_tests})
  string(REGEX REPLACE ".*/([a-z_]+)/test_([a-z_]+)\\.py" "\\1.\\2" name ${path})
  add_test(NAME ${name} COMMAND ${QDGD_TEST_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${path})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "QDGD_BUILD=${PROJECT_BINARY_DIR};QDGD_SANITIZE=${QDGD_SANITIZE}"
    SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in " TIMEOUT 1500)
endforeach()
# These time what they test, or start many ranks.
set_tests_properties(mpi.bad_input mpi.cluster mpi.kills mpi.resume mpi.set_up PROPERTIES RUN_SERIAL ON)
