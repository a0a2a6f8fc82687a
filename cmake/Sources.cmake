# Adds every .cpp file below the given folders, except main.cpp, to a target.
#
# Each folder compiles as one translation unit, which parses the heavy headers once and keeps the
# build and clang-tidy quick. File-local names must therefore differ within a folder. Kernels stay
# apart because Highway compiles each of those files once per instruction set.
function(jackpot_add_folders target)
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
         ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "(^|/)main\\.cpp$")
    foreach(source IN LISTS sources)
      get_filename_component(group ${source} DIRECTORY)
      string(MAKE_C_IDENTIFIER ${group} group)
      if(NOT source MATCHES "_kernels\\.cpp$")
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
      endif()
    endforeach()
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${JACKPOT_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()
