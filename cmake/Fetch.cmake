option(JACKPOT_FETCH "Download a pinned version of a small library that is missing or too old" OFF)
include(FetchContent)
if(POLICY CMP0135)
  cmake_policy(SET CMP0135 NEW)
endif()

# Defines TARGET from the system's package, or else from a pinned version's sources, and then sets
# <package>_FETCHED to their include folder.
#
#   VERSIONS  Each is tried, since some packages accept only the major version that is asked for.
#   HEADER, LIBRARY  Sought in place of a CMake package, for a library that has none.
#   URL, SHA256, INCLUDE, SOURCES, DEFINITIONS  The pinned version, and how to use it. Its own CMake
#             files are not run: they would add tests, install rules and policies of their own.
function(jackpot_find_or_fetch package)
  cmake_parse_arguments(ITS "" "TARGET;HEADER;LIBRARY;URL;SHA256;INCLUDE"
                        "VERSIONS;SOURCES;DEFINITIONS" ${ARGN})
  string(TOUPPER FETCHCONTENT_SOURCE_DIR_${package} local_folder)
  if(NOT ${local_folder})
    if(ITS_HEADER)
      string(TOUPPER ${package}_INCLUDE_DIR folder)
      find_path(${folder} ${ITS_HEADER})
      if(ITS_LIBRARY)
        find_library(${package}_LIBRARY ${ITS_LIBRARY})
      endif()
      if(${folder} AND (NOT ITS_LIBRARY OR ${package}_LIBRARY))
        add_library(${ITS_TARGET} INTERFACE IMPORTED)
        target_include_directories(${ITS_TARGET} INTERFACE ${${folder}})
        target_link_libraries(${ITS_TARGET} INTERFACE ${${package}_LIBRARY})
        return()
      endif()
    endif()
    foreach(version IN LISTS ITS_VERSIONS)
      find_package(${package} ${version} QUIET NO_MODULE)
      if(${package}_FOUND)
        return()
      endif()
    endforeach()
    list(JOIN ITS_VERSIONS " or " versions)
    string(STRIP "${package} ${versions}" wanted)
    if(NOT JACKPOT_FETCH)
      message(FATAL_ERROR
        "Jackpot needs ${wanted}, and found none or too old a one. Name its prefix in "
        "CMAKE_PREFIX_PATH, or add -DJACKPOT_FETCH=ON to download\n  ${ITS_URL}\n"
        "Without a network, unpack that file and add -D${local_folder}=FOLDER")
    endif()
    message(NOTICE "Jackpot: found no ${wanted}, so it uses ${ITS_URL}")
  endif()

  FetchContent_Declare(${package} URL ${ITS_URL} URL_HASH SHA256=${ITS_SHA256} SOURCE_SUBDIR none)
  FetchContent_MakeAvailable(${package})
  FetchContent_GetProperties(${package} SOURCE_DIR root)
  get_filename_component(headers ${root}/${ITS_INCLUDE} ABSOLUTE)
  if(NOT IS_DIRECTORY ${headers})
    message(FATAL_ERROR "${root} has no folder ${ITS_INCLUDE}; it should be ${ITS_URL}, unpacked")
  endif()

  set(library jackpot_fetched_${package})
  if(ITS_SOURCES)
    list(TRANSFORM ITS_SOURCES PREPEND ${root}/)
    add_library(${library} STATIC ${ITS_SOURCES})
    set_target_properties(${library} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_definitions(${library} PRIVATE ${ITS_DEFINITIONS})
  else()
    add_library(${library} INTERFACE)
  endif()
  add_library(${ITS_TARGET} ALIAS ${library})
  target_compile_definitions(${library} INTERFACE ${ITS_DEFINITIONS})
  target_include_directories(${library} SYSTEM INTERFACE ${headers})
  # First of all, because another library's folder may hold the version that is too old.
  include_directories(BEFORE SYSTEM ${headers})
  set(${package}_FETCHED ${headers} PARENT_SCOPE)
endfunction()
