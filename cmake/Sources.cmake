# How sources are grouped into translation units, and which headers are compiled beforehand.

find_program(CCACHE_PROGRAM ccache)
if(JACKPOT_CCACHE AND CCACHE_PROGRAM)
  # Without this setting, ccache passes over whatever uses a precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE_PROGRAM})
endif()

# Adds every .cpp file below the given folders, except main.cpp and another system's, to a target.
#
# Most of the compiler's time goes into templates that many files use, so files are compiled
# together: those of each folder, or with JACKPOT_UNITS=few those that match each of the patterns
# after JOINED, the first that does. File-local names must differ within such a unit. The kernels stay
# apart, because Highway compiles them once for each instruction set.
function(jackpot_add_folders target)
  cmake_parse_arguments(ITS "" "" "JOINED" ${ARGN})
  foreach(folder IN LISTS ITS_UNPARSED_ARGUMENTS)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
         ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "(^|/)main\\.cpp$")
    if(WIN32)
      list(FILTER sources EXCLUDE REGEX "/posix/")
    else()
      list(FILTER sources EXCLUDE REGEX "/windows/")
    endif()
    foreach(source IN LISTS sources)
      get_filename_component(group ${source} DIRECTORY)
      foreach(joined IN LISTS ITS_JOINED)
        string(REGEX MATCH "^([a-z_]+)=(.+)" parts ${joined})
        set(name ${CMAKE_MATCH_1})
        if(JACKPOT_UNITS STREQUAL "few" AND NOT source MATCHES "/windows/" AND source MATCHES "^(${CMAKE_MATCH_2})")
          set(group ${name})
          break()
        endif()
      endforeach()
      string(MAKE_C_IDENTIFIER ${group} group)
      if(source MATCHES "/all_kernels\\.cpp$")
        set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
      else()
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
      endif()
    endforeach()
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  if(NOT JACKPOT_UNITS STREQUAL "files")
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  endif()
endfunction()

# Gives options to one of the units named after JOINED.
function(jackpot_unit_options target unit)
  set_source_files_properties(
    ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${unit}_cxx.cxx
    PROPERTIES COMPILE_OPTIONS "${ARGN}")
endfunction()

# Compiles the standard headers, fmt, JSON and any that are given once for a target. That would hide
# missing includes from the build of single files, which is meant to find them.
function(jackpot_precompile target)
  if(NOT JACKPOT_UNITS STREQUAL "files")
    target_precompile_headers(${target} PRIVATE <algorithm> <cmath> <filesystem> <functional> <map>
      <memory> <numeric> <optional> <set> <span> <string> <vector> <fmt/format.h>
      <nlohmann/json.hpp> ${ARGN})
  endif()
endfunction()
