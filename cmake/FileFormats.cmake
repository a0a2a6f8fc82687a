# Optional readers for statistical file formats, on where their libraries are found.
option(JACKPOT_FILE_FORMATS "Read compressed, R, Stata, SPSS, SAS and Excel files, where possible" ON)

# Defines JACKPOT_HAS_<feature> for the library and its tests, if all headers and libraries exist.
function(jackpot_file_format feature)
  cmake_parse_arguments(NEEDS "" "PACKAGES" "HEADERS;LIBRARIES" ${ARGN})
  foreach(header library IN ZIP_LISTS NEEDS_HEADERS NEEDS_LIBRARIES)
    find_path(JACKPOT_${library}_INCLUDE_DIR ${header})
    find_library(JACKPOT_${library}_LIBRARY ${library})
    if(NOT JACKPOT_${library}_INCLUDE_DIR OR NOT JACKPOT_${library}_LIBRARY)
      message(STATUS "Jackpot: ${feature} files are off (they need ${NEEDS_PACKAGES})")
      return()
    endif()
    list(APPEND folders ${JACKPOT_${library}_INCLUDE_DIR})
    list(APPEND libraries ${JACKPOT_${library}_LIBRARY})
  endforeach()
  target_include_directories(jackpot_library SYSTEM PRIVATE ${folders})
  target_link_libraries(jackpot_library PRIVATE ${libraries})
  target_compile_definitions(jackpot_library PUBLIC $<BUILD_INTERFACE:JACKPOT_HAS_${feature}>)
endfunction()

if(JACKPOT_FILE_FORMATS)
  jackpot_file_format(COMPRESSED PACKAGES "zlib1g-dev, libbz2-dev and liblzma-dev"
                      HEADERS zlib.h bzlib.h lzma.h LIBRARIES z bz2 lzma)
  jackpot_file_format(ZSTD PACKAGES libzstd-dev HEADERS zstd.h LIBRARIES zstd)
  jackpot_file_format(RDATA PACKAGES librdata-dev HEADERS rdata/rdata.h LIBRARIES rdata)
  jackpot_file_format(READSTAT PACKAGES libreadstat-dev HEADERS readstat.h LIBRARIES readstat)
  jackpot_file_format(XLSX PACKAGES "libzip-dev and libpugixml-dev"
                      HEADERS zip.h pugixml.hpp LIBRARIES zip pugixml)
endif()
