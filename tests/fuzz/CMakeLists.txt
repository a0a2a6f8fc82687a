# A project of its own, because it needs Clang and sanitisers throughout. scripts/fuzz builds it.
#
# Each NAME_fuzz.cpp is a target. Its line "// Links: ..." lists the folders (without their
# subfolders) and .cpp files that it needs. seeds/NAME/ and NAME.dict are used where they exist.
cmake_minimum_required(VERSION 3.22)
project(JackpotFuzz VERSION 0.0.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
get_filename_component(root ${PROJECT_SOURCE_DIR}/../.. ABSOLUTE)

include(${root}/cmake/Libraries.cmake)
configure_file(${root}/cmake/version.hpp.in generated/core/version.hpp)

include_directories(${root} ${PROJECT_BINARY_DIR}/generated)
link_libraries(Eigen3::Eigen fmt::fmt hwy::hwy nlohmann_json::nlohmann_json FastFloat::fast_float
               utf8proc::utf8proc)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined
                    -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)

file(GLOB targets CONFIGURE_DEPENDS *_fuzz.cpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${targets})
foreach(source IN LISTS targets)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  file(STRINGS ${source} lines REGEX "^// Links:")
  string(REGEX MATCHALL "(core|samplers|studies)[^ ;]*" parts "${lines}")
  foreach(part IN LISTS parts ITEMS core/base/system/posix)
    string(MAKE_C_IDENTIFIER ${part} library)
    if(NOT TARGET ${library})
      if(IS_DIRECTORY ${root}/${part})
        string(APPEND part "/*.cpp")
      endif()
      file(GLOB sources CONFIGURE_DEPENDS ${root}/${part})
      add_library(${library} OBJECT ${sources})
      set_target_properties(${library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    endif()
    target_link_libraries(${name} PRIVATE ${library})
  endforeach()
endforeach()
