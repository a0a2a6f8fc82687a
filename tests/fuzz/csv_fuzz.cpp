// Links: core/base core/base/expression core/base/options core/population core/population/text
// Links: core/population/table core/population/csv
// Links: core/population/formats

#include <cstdint>
#include <cstdlib>

#include "core/population/categories.hpp"
#include "core/population/formats/read_table.hpp"
#include "core/population/table/suspicions.hpp"

/// Any bytes give an InputError or a table whose columns and lines match its rows.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace jackpot;
  ReadOptions options;
  options.wanted = {"x", "y", "g"};
  if (size % 7 == 0) options.decimal = ',';
  if (size % 11 == 0) options.skip = 1;
  if (size % 13 == 0) options.skip_last = 1;
  if (size % 17 == 0) options.na = {"-9"};
  try {
    Table table = read_table({reinterpret_cast<const char*>(data), size}, "f.csv", options);
    if (table.lines.size() < table.rows()) std::abort();
    warn_of_lookalikes(table);
    for (const auto& [name, column] : table.columns) {
      if (categorise(table, Expression{Expression::Kind::kColumn, 0, name, {}}, "fuzz")
              .codes.size() != table.rows())
        std::abort();
      holds_labels(table, name, "fuzz");
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
