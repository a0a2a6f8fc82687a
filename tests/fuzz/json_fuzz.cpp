// Links: core/base core/population/text/encoding.cpp studies/input/json_file.cpp

#include <cstdint>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "studies/input/json_file.hpp"

/// Any bytes give an InputError, or JSON that can be written and read again.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace jackpot;
  Json value;
  try {
    value = parse_json_bytes({reinterpret_cast<const char*>(data), size}, "f.json");
  } catch (const InputError&) {
    return 0;
  }
  if (parse_json_bytes(value.dump(), "f.json") != value) std::abort();
  return 0;
}
