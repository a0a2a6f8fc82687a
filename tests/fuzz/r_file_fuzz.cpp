// Links: core/base core/population/formats/r_objects.cpp core/population/formats/r_plain.cpp
// Links: core/population/formats/r_vectors.cpp core/population/formats/expansion.cpp
// Links: core/population/text

#include <cstdint>

#include "core/base/error.hpp"
#include "core/population/formats/r_objects.hpp"
#include "core/population/formats/r_plain.hpp"

/// Any bytes give an InputError, or a workspace that is well formed.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace jackpot;
  std::string plain;
  try {
    plain = formats::plain_r_workspace({reinterpret_cast<const char*>(data), size}, "f.rds", {});
  } catch (const InputError&) {
    return 0;
  }
  formats::read_r_objects(plain, "plain");
  return 0;
}
