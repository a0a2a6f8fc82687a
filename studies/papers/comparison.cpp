#include "studies/papers/comparison.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "core/population/text/numbers.hpp"
#include "studies/study/locations.hpp"

namespace jackpot {
namespace {

/// A cell's address as words key=value.
std::vector<std::string> cell_words(const TextTable::Row& cell) {
  std::vector<std::string> words;
  std::istringstream row(
      fmt::format("{} column={} measure={}", cell[kRow], cell[kColumn], cell[kMeasure]));
  for (std::string word; row >> word;) words.push_back(word);
  return words;
}

Selector cell_selector(const Settings& paper, const std::vector<std::string>& words) {
  Selector selector;
  for (const std::string& word : words) {
    const std::size_t equals = word.find('=');
    selector[paper["keys"].text(word.substr(0, equals), word.substr(0, equals))] =
        word.substr(equals + 1);
  }
  for (const std::string& word : words) {
    if (paper.has("words") && paper["words"].has(word))
      extend_selector(selector, paper["words"][word]);
  }
  return selector;
}

bool is_stand_in(const Settings& study, const std::vector<std::string>& words) {
  if (!study.has("stand_in")) return false;
  return study["stand_in"].is_text() ? std::ranges::count(words, study["stand_in"].text()) > 0
                                     : study["stand_in"].flag();
}

TextTable::Row compare_cell(TextTable::Row cell, const Settings& paper, const Settings& study,
                            const TextTable& results) {
  const std::vector<std::string> words = cell_words(cell);
  const std::vector<const TextTable::Row*> rows = select_rows(results, cell_selector(paper, words));
  if (rows.size() != 1)
    paper.fail("the cell {} matches {} results, not one", join(words, " "), rows.size());
  const auto ours = [&](std::string_view column) { return (*rows[0])[results.find(column)]; };
  cell.insert(cell.end(), {ours("value"), ours("mcse"), "NA", "stand-in"});
  if (is_stand_in(study, words)) return cell;

  // z allows for three errors: ours, the paper's (ours, scaled to its number of replicates) and the
  // rounding of the print.
  const double replicates = read_plain_number(ours("replicates"));
  // With few replicates our coverage can be 100% with an SE of 0, so its SE is taken from the
  // printed coverage.
  const double printed = read_plain_number(cell[kPublished]);
  const double mcse = cell[kMeasure] == "coverage"
                          ? std::sqrt(printed * (100 - printed) / replicates)
                          : read_plain_number(cell[kMcse]);
  const double both = mcse * mcse * (1 + replicates / study["printed_replicates"].number());
  const double rounding = std::pow(10.0, -2 * printed_decimals(cell[kPublished])) / 12;
  const double z = (read_plain_number(cell[kValue]) - printed) / std::sqrt(both + rounding);
  cell[kZ] = full_precision(z);
  cell[kVerdict] = std::abs(z) <= kAgreeingZ ? "agrees" : "differs";
  return cell;
}

}  // namespace

int printed_decimals(const std::string& printed) {
  const std::size_t point = printed.find('.');
  return point == std::string::npos ? 0 : static_cast<int>(printed.size() - point - 1);
}

std::size_t position_of(std::vector<std::string>& list, const std::string& text) {
  const std::size_t position = std::ranges::find(list, text) - list.begin();
  if (position == list.size()) list.push_back(text);
  return position;
}

TextTable compare_with_print(const Paper& paper, const PaperResults& results) {
  const TextTable published = TextTable::read(shipped_folder() / "results/published.csv");
  TextTable comparison{published.header};
  comparison.header.insert(comparison.header.end(), {"value", "mcse", "z", "verdict"});
  const Settings studies = paper.settings()["studies"];
  for (const std::string& name : studies.keys()) {
    if (!results.contains(name) || !studies[name].has("tables")) continue;
    for (const Settings& table : studies[name]["tables"].items()) {
      for (const TextTable::Row* cell :
           select_rows(published, {{"paper", paper.name()}, {"table", table.text()}})) {
        comparison.rows.push_back(
            compare_cell(*cell, paper.settings(), studies[name], results.at(name)));
      }
    }
  }
  return comparison;
}

std::string comparison_text(const TextTable& comparison) {
  std::vector<std::string> titles;
  std::vector<std::vector<std::string>> row_names;
  std::vector<TextTable> tables;
  for (const TextTable::Row& cell : comparison.rows) {
    const std::size_t t = position_of(
        titles, fmt::format("Table {}, {}: ours [printed]", cell[kTable], cell[kMeasure]));
    tables.resize(titles.size(), {{""}});
    row_names.resize(titles.size());
    const std::size_t r = position_of(row_names[t], cell[kRow]);
    const std::size_t c = position_of(tables[t].header, cell[kColumn]);
    tables[t].rows.resize(row_names[t].size(), {cell[kRow]});
    for (TextTable::Row& row : tables[t].rows) row.resize(tables[t].header.size());
    const std::string_view mark = cell[kVerdict] == "differs"    ? "!"
                                  : cell[kVerdict] == "stand-in" ? "~"
                                                                 : "";
    const double value = read_plain_number(cell[kValue]);
    tables[t].rows[r][c] = fmt::format(
        "{} [{}{}]",
        std::isnan(value) ? "NA"
                          : fmt::format("{:.{}f}", value, printed_decimals(cell[kPublished])),
        mark, cell[kPublished]);
  }
  std::string text;
  for (std::size_t t = 0; t < tables.size(); ++t)
    text += fmt::format("{}\n{}\n", titles[t], tables[t].to_terminal());
  return text;
}

}  // namespace jackpot
