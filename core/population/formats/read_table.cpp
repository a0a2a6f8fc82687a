#include "core/population/formats/read_table.hpp"

#include "core/population/text/csv.hpp"

namespace jackpot {

Table read_table(std::string bytes, const std::string& file, const ReadOptions& options) {
  Table table = read_csv(std::move(bytes), file, options);
  if (table.rows() == 0) throw InputError("{}: the table has no rows", file);
  return table;
}

}  // namespace jackpot
