# cmake --install, the package that find_package(Jackpot) reads, and the .deb.
include(CMakePackageConfigHelpers)

# Every path is relative to the program or the library, so an installed tree can be moved.
file(RELATIVE_PATH program_to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
if(APPLE)
  set_property(TARGET jackpot APPEND PROPERTY INSTALL_RPATH "@loader_path/${program_to_library}")
else()
  set_property(TARGET jackpot APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${program_to_library}")
endif()
# Keeps libraries outside the system's folders, such as a cluster's modules, findable.
set_target_properties(jackpot jackpot_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS jackpot)
if(NOT WIN32)
  install(TARGETS jackpot_library EXPORT JackpotTargets)
endif()
if(NOT WIN32)
  install(PROGRAMS scripts/get-data TYPE BIN RENAME jackpot-get-data)
endif()
install(DIRECTORY configs DESTINATION ${CMAKE_INSTALL_DATADIR}/jackpot)
install(DIRECTORY bindings/workers DESTINATION ${CMAKE_INSTALL_DATADIR}/jackpot/bindings
        PATTERN __pycache__ EXCLUDE PATTERN .lintr EXCLUDE)
install(DIRECTORY scripts/slurm DESTINATION ${CMAKE_INSTALL_DATADIR}/jackpot/scripts
        USE_SOURCE_PERMISSIONS)
install(FILES results/published.csv DESTINATION ${CMAKE_INSTALL_DATADIR}/jackpot/results)
set(documents ${CMAKE_INSTALL_DATADIR}/doc/jackpot)
install(DIRECTORY docs DESTINATION ${documents})
install(FILES README.md DESTINATION ${documents} OPTIONAL)
install(FILES LICENSE DESTINATION ${documents} RENAME copyright OPTIONAL)

if(JACKPOT_PROGRAM_ONLY)
  return()
endif()

install(SCRIPT cmake/InstallHeaders.cmake)
install(CODE "
  get_filename_component(headers [[${CMAKE_INSTALL_INCLUDEDIR}/jackpot]] ABSOLUTE
                         BASE_DIR \"\${CMAKE_INSTALL_PREFIX}/\")
  jackpot_install_headers([[${PROJECT_SOURCE_DIR}]] [[${PROJECT_BINARY_DIR}/generated]] \${headers})")

# The installed headers include these libraries. Users find the system's copy, or get a fetched one
# beside Jackpot's headers.
function(jackpot_pass_on package version)
  if(${package}_FETCHED)
    install(DIRECTORY ${${package}_FETCHED}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/jackpot)
    get_target_property(definitions ${package}::${package} INTERFACE_COMPILE_DEFINITIONS)
    if(definitions)
      target_compile_definitions(jackpot_library INTERFACE ${definitions})
    endif()
  else()
    target_link_libraries(jackpot_library INTERFACE $<INSTALL_INTERFACE:${package}::${package}>)
    set(find_dependencies "${find_dependencies}find_dependency(${package} ${version})\n" PARENT_SCOPE)
  endif()
endfunction()
jackpot_pass_on(fmt 9)
jackpot_pass_on(nlohmann_json 3.11)
configure_file(cmake/JackpotConfig.cmake.in JackpotConfig.cmake @ONLY)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Jackpot)
install(EXPORT JackpotTargets NAMESPACE Jackpot:: DESTINATION ${package_folder})
# Source written for any earlier release still builds.
write_basic_package_version_file(JackpotConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/JackpotConfig.cmake ${PROJECT_BINARY_DIR}/JackpotConfigVersion.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME jackpot)
set(CPACK_PACKAGE_CONTACT "The Jackpot developers" CACHE STRING "The .deb's Maintainer field")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Draws repeated samples from a finite population and measures the bias, stability\n\
and coverage of variance estimators. Includes the library and headers for plug-ins.")
# dpkg-shlibdeps finds Depends from what this build links, so optional libraries count if used.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "curl | wget, ca-certificates")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openmpi-bin, g++, cmake, libfmt-dev, nlohmann-json3-dev")
include(CPack)
