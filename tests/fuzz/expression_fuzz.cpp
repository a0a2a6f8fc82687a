// Links: core/base core/base/expression core/base/options core/population core/population/text
// Links: core/population/table core/population/csv
// Links: core/population/formats

#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "core/population/csv/csv.hpp"
#include "core/population/evaluate.hpp"

namespace {

jackpot::Table small_table() {
  jackpot::ReadOptions options;
  options.wanted = {"x", "y", "g"};
  return jackpot::read_csv("x,y,g\n1,0,a\n-2.5,NA,b\n1e300,3,\n", "f.csv", options);
}

}  // namespace

/// Any text gives an InputError, or an expression that survives printing and has finite values.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace jackpot;
  static const Table table = small_table();
  try {
    const Expression parsed = parse_expression({reinterpret_cast<const char*>(data), size}, "fuzz");
    try {
      if (parse_expression(to_string(parsed), "fuzz") != parsed) std::abort();
    } catch (const InputError& error) {
      // Printing may add brackets, as in 2^(!x), and so pass a limit.
      if (std::string_view(error.what()).find("limit") == std::string_view::npos) std::abort();
    }
    for (const double value : evaluate_rows(parsed, table, "fuzz").numbers) {
      if (!std::isfinite(value)) std::abort();
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
