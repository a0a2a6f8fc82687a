# Another system or C++ library than the installed GoogleTest's needs it built from source.
set(JACKPOT_GTEST_SOURCE "" CACHE PATH "GoogleTest's source, to use in place of its package")
if(JACKPOT_GTEST_SOURCE)
  set(INSTALL_GTEST OFF CACHE BOOL "")
  add_subdirectory(${JACKPOT_GTEST_SOURCE} googletest EXCLUDE_FROM_ALL)
else()
  find_package(GTest REQUIRED)
endif()
find_path(VALIJSON_INCLUDE_DIR valijson/validator.hpp REQUIRED)

add_executable(jackpot_tests)
jackpot_add_folders(jackpot_tests support core samplers studies JOINED "estimators=core/estimators")
jackpot_precompile(jackpot_tests <gmock/gmock.h>)
target_include_directories(jackpot_tests SYSTEM PRIVATE ${VALIJSON_INCLUDE_DIR})
target_link_libraries(jackpot_tests PRIVATE
  Jackpot::jackpot GTest::gmock GTest::gtest_main Boost::headers Eigen3::Eigen
  Random123::Random123)
set(program ${PROJECT_BINARY_DIR}/jackpot)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
  file(GENERATE OUTPUT ${program}-emulated CONTENT "#!/bin/sh\nexec ${emulator} '${program}' \"$@\"\n"
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  string(APPEND program -emulated)
endif()
target_compile_definitions(jackpot_tests PRIVATE JACKPOT_PROGRAM="${program}"
  JACKPOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}" JACKPOT_BUILD_DIR="${PROJECT_BINARY_DIR}")
# Boost 1.74 would use a class that libc++ has dropped.
target_compile_definitions(jackpot_tests PRIVATE $<$<CXX_COMPILER_ID:Clang>:BOOST_NO_CXX98_FUNCTION_BASE>)
# The work is done in the library; optimising the tests would take longer than it saves.
target_compile_options(jackpot_tests PRIVATE -O0)
set_target_properties(jackpot_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_dependencies(jackpot_tests jackpot)

include(GoogleTest)
gtest_discover_tests(jackpot_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)

# Tests of the install, the build and the scripts. They drive other programs, so they are in Python.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
file(GLOB project_tests CONFIGURE_DEPENDS project/*_test.py)
foreach(test IN LISTS project_tests)
  get_filename_component(name ${test} NAME_WE)
  add_test(NAME Project.${name} COMMAND Python3::Interpreter -B ${test})
  set_tests_properties(Project.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "JACKPOT_BUILD_DIR=${PROJECT_BINARY_DIR};CXX=${CMAKE_CXX_COMPILER}")
endforeach()

# One test, because R takes seconds to load survey.
find_program(RSCRIPT Rscript)
add_test(NAME Survey.comparison
  COMMAND ${RSCRIPT} ${CMAKE_CURRENT_SOURCE_DIR}/survey/compare.R $<TARGET_FILE:jackpot>)
set_tests_properties(Survey.comparison PROPERTIES TIMEOUT 600)
if(NOT RSCRIPT)
  set_tests_properties(Survey.comparison PROPERTIES DISABLED ON)
endif()

# Random studies, which scripts/check runs on many more seeds.
add_library(jackpot_probe MODULE random_studies/probe.cpp)
target_link_libraries(jackpot_probe PRIVATE Jackpot::jackpot)
set_target_properties(jackpot_probe PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(JACKPOT_SANITIZE)
  # Large samples take some 25 times as long there.
  set(consistency_flags --studies 8)
endif()
if(JACKPOT_SANITIZE STREQUAL "thread")
  # Few of them use threads, and each takes seconds there.
  set(invariants_flags --studies 30)
endif()
foreach(name invariants consistency)
  add_test(NAME RandomStudies.${name}
    COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/random_studies/${name}.py --jobs 1
      ${${name}_flags})
  set_tests_properties(RandomStudies.${name} PROPERTIES TIMEOUT 1800 ENVIRONMENT
    JACKPOT_BUILD_DIR=${PROJECT_BINARY_DIR})
endforeach()
