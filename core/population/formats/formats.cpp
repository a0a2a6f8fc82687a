#include "core/population/formats/formats.hpp"

#include <algorithm>

namespace jackpot::formats {

std::size_t choose_part(const std::vector<Part>& parts, std::string_view kind,
                        const std::string& file, const ReadOptions& options) {
  if (parts.empty()) throw InputError("{}: the file holds no {} with data", file, kind);
  std::vector<std::string> names;
  std::vector<std::size_t> scores;
  for (const Part& part : parts) {
    if (!options.table.empty() && part.name == options.table) return names.size();
    names.push_back(part.name);
    scores.push_back(options.widest_table ? part.columns.size()
                                          : options.count_wanted(part.columns));
  }
  if (!options.table.empty()) {
    throw InputError("{}: there is no {} \"{}\". {}", file, kind, options.table,
                     suggestion(options.table, names));
  }
  const auto best = std::ranges::max_element(scores);
  if (!options.widest_table && std::ranges::count(scores, *best) > 1) {
    throw InputError("{}: say which {} to read with \"table\" in \"population\". Choose from: {}",
                     file, kind, join(names));
  }
  return best - scores.begin();
}

void refuse_unbuilt(const std::string& file, std::string_view format, std::string_view packages) {
  throw InputError(
      "{}: this build of Jackpot cannot read {} files. Save the data as plain CSV, or give the R "
      "or Python package a data frame. A build from source reads them if it finds {}",
      file, format, packages);
}

}  // namespace jackpot::formats
