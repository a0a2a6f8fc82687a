# The required libraries. But for fast_float, the pinned versions are those of Debian 12, with which
# Jackpot is tested. scripts/packages.sh and docs/install.md repeat the least versions.
include(${CMAKE_CURRENT_LIST_DIR}/Fetch.cmake)

find_package(Boost 1.74 REQUIRED)
if(NOT WIN32)
  find_package(Iconv REQUIRED)
  set(ICONV_TARGET Iconv::Iconv)
endif()

jackpot_find_or_fetch(Eigen3 TARGET Eigen3::Eigen VERSIONS 3.4 5
  URL https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
  SHA256 8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72
  INCLUDE .)
jackpot_find_or_fetch(nlohmann_json TARGET nlohmann_json::nlohmann_json VERSIONS 3.11
  URL https://github.com/nlohmann/json/releases/download/v3.11.2/json.tar.xz
  SHA256 8c4b26bf4b422252e13f332bc5e388ec0ab5c3443d24399acb675e68278d341f
  INCLUDE include)
jackpot_find_or_fetch(fmt TARGET fmt::fmt VERSIONS 9
  URL https://github.com/fmtlib/fmt/archive/refs/tags/9.1.0.tar.gz
  SHA256 5dea48d1fcddc3ec571ce2058e13910a0d4a6bab4cc09a809d8b1dd1c88ae6f2
  INCLUDE include DEFINITIONS FMT_HEADER_ONLY)
jackpot_find_or_fetch(hwy TARGET hwy::hwy VERSIONS 1.0
  URL https://github.com/google/highway/archive/refs/tags/1.0.3.tar.gz
  SHA256 566fc77315878473d9a6bd815f7de78c73734acdcb745c3dde8579560ac5440e
  INCLUDE . SOURCES hwy/per_target.cc hwy/targets.cc)
jackpot_find_or_fetch(CLI11 TARGET CLI11::CLI11 VERSIONS 2
  URL https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.1.2.tar.gz
  SHA256 26291377e892ba0e5b4972cdfd4a2ab3bf53af8dac1f4ea8fe0d1376b625c8cb
  INCLUDE include)
jackpot_find_or_fetch(Random123 TARGET Random123::Random123 HEADER Random123/philox.h
  URL https://github.com/DEShawResearch/random123/archive/refs/tags/v1.14.0.tar.gz
  SHA256 effafd8656b18030b2a5b995cd3650c51a7c45052e6e1c21e48b9fa7a59d926e
  INCLUDE include)
jackpot_find_or_fetch(FastFloat TARGET FastFloat::fast_float HEADER fast_float/fast_float.h
  URL https://github.com/fastfloat/fast_float/archive/refs/tags/v6.1.4.tar.gz
  SHA256 12cb6d250824160ca16bcb9d51f0ca7693d0d10cb444f34f1093bc02acfce704
  INCLUDE include)
jackpot_find_or_fetch(utf8proc TARGET utf8proc::utf8proc HEADER utf8proc.h LIBRARY utf8proc
  URL https://github.com/JuliaStrings/utf8proc/archive/v2.8.0.tar.gz
  SHA256 a0a60a79fe6f6d54e7d411facbfcc867a6e198608f2cd992490e46f04b1bcecc
  INCLUDE . SOURCES utf8proc.c DEFINITIONS UTF8PROC_STATIC)
