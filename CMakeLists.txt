cmake_minimum_required(VERSION 3.22)
project(Jackpot VERSION 0.3.0 LANGUAGES C CXX
        DESCRIPTION "Monte-Carlo comparison of variance estimators for survey samples")

option(JACKPOT_TESTS "Build the tests" OFF)
option(JACKPOT_BENCHMARKS "Build the benchmarks" OFF)
option(JACKPOT_MPI "Run under mpirun, where MPI is found" ON)
option(JACKPOT_PROGRAM_ONLY "Install neither headers nor the CMake package" ${WIN32})
option(JACKPOT_WERROR "Turn on warnings, and treat those in the source as errors" OFF)
option(JACKPOT_CHECKED "Assert the engine's contracts and the standard library's, at a cost in speed" OFF)
set(JACKPOT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(JACKPOT_CCACHE "Compile through ccache, where it is found" OFF)
set(JACKPOT_UNITS few CACHE STRING "What is compiled as one unit: few, folders or files")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Without fused multiply-adds every instruction set rounds alike, so unlike nodes write equal bytes.
add_compile_options(-ffp-contract=off -fno-math-errno)
if(JACKPOT_WERROR OR JACKPOT_CHECKED)
  add_compile_options(-Wall -Wextra)
endif()
# GCC then spends less time collecting its own garbage.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1048576>)
# GCC notes that version 4.6 changed how it passes vectors, which no caller of ours predates.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>)
# Clang warns where it leaves an `omp simd` loop scalar, which changes no result.
add_compile_options($<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>)

if(JACKPOT_CHECKED)
  add_compile_options(-UNDEBUG -D_GLIBCXX_ASSERTIONS)
endif()
if(JACKPOT_SANITIZE)
  add_compile_options(-fsanitize=${JACKPOT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${JACKPOT_SANITIZE})
endif()

include(GNUInstallDirs)
include(cmake/Sources.cmake)

find_package(Threads REQUIRED)
include(cmake/Libraries.cmake)

if(WIN32)
  # One file, which needs no library of the compiler. GCC aligns Windows' stack for SSE only, so the
  # assembler must make AVX spills unaligned.
  add_library(jackpot_library STATIC)
  target_link_options(jackpot_library INTERFACE -static -Wl,--stack,8388608,--wrap=mbrtowc)
  target_compile_options(jackpot_library PRIVATE
    $<$<CXX_COMPILER_ID:GNU>:-Wa,-mbig-obj,-muse-unaligned-vector-move>)
else()
  add_library(jackpot_library SHARED)
endif()
add_library(Jackpot::jackpot ALIAS jackpot_library)
# Declarations of options, and what only earlier releases use, go with the code that runs once.
jackpot_add_folders(jackpot_library core samplers studies compat JOINED
  "studies=compat/|core/base/options/|.*(_type|_descriptions|/registry)[.]cpp"
  "frame=core/(base|population|design)/"
  "rooms=core/(sample|steps|statistics|batch)/"
  "estimators=core/(estimators|measures)/|studies/(engine/|scripts/(exchange/re|columns|statistic|user_f))"
  "samplers=samplers/"
  "studies=studies/")
# A run spends next to no time there. At this level GCC warns wrongly of unset values, and Clang
# would refuse the header that it compiled beforehand at another.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  jackpot_unit_options(jackpot_library studies -Og -Wno-maybe-uninitialized)
endif()
jackpot_precompile(jackpot_library)
set_target_properties(jackpot_library PROPERTIES
  OUTPUT_NAME jackpot EXPORT_NAME jackpot VERSION ${PROJECT_VERSION})
target_compile_features(jackpot_library PUBLIC cxx_std_20)
target_include_directories(jackpot_library
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
         $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/generated>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/jackpot>)
target_link_libraries(jackpot_library
  PUBLIC $<BUILD_INTERFACE:fmt::fmt> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  PRIVATE Threads::Threads Eigen3::Eigen Boost::headers hwy::hwy CLI11::CLI11 Random123::Random123
          FastFloat::fast_float utf8proc::utf8proc ${ICONV_TARGET} ${CMAKE_DL_LIBS})
target_compile_definitions(jackpot_library PRIVATE EIGEN_DONT_PARALLELIZE)
# OpenMP serves only to mark loops for the vectoriser, which needs no runtime.
target_compile_options(jackpot_library PRIVATE
  -fopenmp-simd -fno-semantic-interposition $<$<BOOL:${JACKPOT_WERROR}>:-Werror>)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(jackpot_library PRIVATE -Wl,-Bsymbolic-functions)
endif()
if(JACKPOT_SANITIZE)
  # A plug-in must match, since Scratch marks its memory for the sanitizer in inline code.
  target_compile_options(jackpot_library INTERFACE -fsanitize=${JACKPOT_SANITIZE})
  target_link_options(jackpot_library INTERFACE -fsanitize=${JACKPOT_SANITIZE})
endif()
configure_file(cmake/version.hpp.in generated/core/version.hpp)

set(library_folder ${CMAKE_INSTALL_FULL_LIBDIR})
if(WIN32)
  set(library_folder ${CMAKE_INSTALL_FULL_BINDIR})
endif()
file(RELATIVE_PATH library_to_data ${library_folder} ${CMAKE_INSTALL_FULL_DATADIR}/jackpot)
target_compile_definitions(jackpot_library PRIVATE
  JACKPOT_LIBRARY_TO_DATA="${library_to_data}" JACKPOT_CHECKOUT="${PROJECT_SOURCE_DIR}")

if(JACKPOT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
if(JACKPOT_MPI AND MPI_CXX_FOUND)
  target_link_libraries(jackpot_library PRIVATE MPI::MPI_CXX)
  target_compile_definitions(jackpot_library PRIVATE JACKPOT_HAS_MPI)
endif()

include(cmake/FileFormats.cmake)

add_executable(jackpot studies/cli/main.cpp)
if(JACKPOT_SANITIZE)
  target_compile_definitions(jackpot PRIVATE JACKPOT_SANITIZED)
endif()
target_link_libraries(jackpot PRIVATE Jackpot::jackpot)

include(cmake/Install.cmake)

if(JACKPOT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(JACKPOT_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
