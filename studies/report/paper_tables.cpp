#include "studies/report/paper_tables.hpp"

#include <algorithm>
#include <sstream>

#include "core/population/text/numbers.hpp"
#include "studies/papers/comparison.hpp"
#include "studies/report/plot.hpp"
#include "studies/study/report_layout.hpp"

namespace jackpot {
namespace {

using ComparedCells = std::vector<const TextTable::Row*>;

TextTable read_with_header(const std::filesystem::path& file, const TextTable::Row& header) {
  TextTable table = TextTable::read(file);
  if (table.header != header)
    throw InputError("{}: expected the columns {}", file.string(), join(header));
  return table;
}

/// The cells by their text in one column, in order of appearance.
std::vector<ComparedCells> split_cells(const ComparedCells& cells, ComparisonColumn column) {
  std::vector<std::string> seen;
  std::vector<ComparedCells> groups;
  for (const TextTable::Row* cell : cells) {
    const std::size_t group = position_of(seen, (*cell)[column]);
    groups.resize(seen.size());
    groups[group].push_back(cell);
  }
  return groups;
}

std::size_t count_verdict(const ComparedCells& cells, std::string_view verdict) {
  return std::ranges::count_if(cells,
                               [&](const auto* cell) { return (*cell)[kVerdict] == verdict; });
}

/// Splits a row's address, such as "m=2 nI=18", into its names (m, nI) if `names`, else its values.
Document::Table::Path row_words(const std::string& row, bool names) {
  Document::Table::Path parts;
  std::istringstream words(row);
  for (std::string word; words >> word;)
    parts.push_back(names ? word.substr(0, word.find('=')) : word.substr(word.find('=') + 1));
  return parts;
}

/// The cells of one measure in one of the paper's tables.
Document::Table side_by_side(const ComparedCells& cells) {
  const TextTable::Row& first = *cells[0];
  Document::Table table{fmt::format("The paper's Table {}, {}: ours and printed", first[kTable],
                                    measure_label(first[kMeasure])),
                        row_words(first[kRow], true)};
  std::vector<std::string> columns;
  for (const ComparedCells& column : split_cells(cells, kColumn)) {
    columns.push_back((*column[0])[kColumn]);
    for (const char* side : {"ours", "printed"}) table.columns.push_back({columns.back(), side});
  }
  for (const ComparedCells& cells_of_row : split_cells(cells, kRow)) {
    Document::Table::Row& row = table.rows.emplace_back();
    row.stub = row_words((*cells_of_row[0])[kRow], false);
    row.stub.resize(table.stub.size());
    row.cells.resize(table.columns.size());
    for (const TextTable::Row* pointer : cells_of_row) {
      const TextTable::Row& cell = *pointer;
      const std::size_t c = 2 * position_of(columns, cell[kColumn]);
      Document::Cell& ours = row.cells[c] =
          number_cell(read_plain_number(cell[kValue]), printed_decimals(cell[kPublished]));
      ours.stands_out = cell[kVerdict] == "differs";
      ours.hint = fmt::format("Monte-Carlo SE {:.2g}, z = {}: {}", read_plain_number(cell[kMcse]),
                              rounded_text(read_plain_number(cell[kZ]), 1), cell[kVerdict]);
      row.cells[c + 1] = {cell[kPublished] + (cell[kVerdict] == "stand-in" ? "*" : ""), true};
    }
  }
  std::vector<std::string> notes;
  if (count_verdict(cells, "differs") > 0)
    notes.push_back(fmt::format("Values in bold differ: |z| > {}.", kAgreeingZ));
  if (count_verdict(cells, "stand-in") > 0)
    notes.emplace_back(
        "An asterisk marks a value whose data are not public: ours is from a stand-in, and need "
        "not agree.");
  table.note = join(notes, " ");
  return table;
}

Document::Table verdict_counts(const std::vector<ComparedCells>& tables) {
  Document::Table counts{
      "Printed cells by verdict", {"Table"}, {{"Cells"}, {"Agree"}, {"Differ"}, {"Stand-in"}}};
  for (const ComparedCells& cells : tables) {
    Document::Table::Row row{{(*cells[0])[kTable]}, {number_cell(cells.size(), 0)}};
    for (const char* verdict : {"agrees", "differs", "stand-in"})
      row.cells.push_back(number_cell(count_verdict(cells, verdict), 0));
    row.cells[2].stands_out = count_verdict(cells, "differs") > 0;
    counts.rows.push_back(std::move(row));
  }
  counts.note = fmt::format(
      "A cell agrees if |z| ≤ {}. z allows for both simulations' errors and the print's rounding.",
      kAgreeingZ);
  return counts;
}

void add_z_plot(Document& document, const std::vector<ComparedCells>& tables,
                const std::string& prefix) {
  Plot plot{"Ours less printed, in standard errors", "Row of the table", "z"};
  plot.joined = false;
  plot.references = {-kAgreeingZ, 0, kAgreeingZ};
  for (const ComparedCells& cells : tables) {
    if (count_verdict(cells, "stand-in") == cells.size()) continue;
    Plot::Panel& panel = plot.panels.emplace_back();
    panel.title = fmt::format("Table {}", (*cells[0])[kTable]);
    std::vector<std::string> rows;
    for (const TextTable::Row* cell : cells) {
      const std::size_t series = position_of(plot.series, measure_label((*cell)[kMeasure]));
      panel.series.resize(plot.series.size());
      panel.series[series].push_back(
          {position_of(rows, (*cell)[kRow]) + 1.0, read_plain_number((*cell)[kZ]), 0});
    }
  }
  if (plot.panels.empty()) return;
  for (Plot::Panel& panel : plot.panels) panel.series.resize(plot.series.size());
  document.add(Document::Figure{prefix + "z", plot.title + ". Cells between the outer lines agree.",
                                to_svg(plot)});
}

}  // namespace

void add_comparison(Document& document, const std::filesystem::path& file, int level,
                    const std::string& prefix) {
  const TextTable comparison = read_with_header(
      file,
      {"paper", "table", "row", "column", "measure", "published", "value", "mcse", "z", "verdict"});
  if (comparison.rows.empty()) return;
  const std::vector<ComparedCells> tables = split_cells(select_rows(comparison, {}), kTable);
  document.add(Document::Heading{level, "Ours against the printed values"});
  document.add(verdict_counts(tables));
  add_z_plot(document, tables, prefix);
  for (const ComparedCells& table : tables) {
    for (const ComparedCells& cells : split_cells(table, kMeasure))
      document.add(side_by_side(cells));
  }
}

void add_findings(Document& document, const std::filesystem::path& file, int level) {
  const TextTable findings =
      read_with_header(file, {"study", "finding", "supporting", "unclear", "contrary", "verdict"});
  if (findings.rows.empty()) return;
  Document::Table table{"The paper's findings, tested on our results",
                        {},
                        {{"Finding"}, {"Study"}, {"For"}, {"Unclear"}, {"Against"}, {"Verdict"}}};
  for (const TextTable::Row& row : findings.rows) {
    table.rows.push_back({{},
                          {{row[1]},
                           {row[0]},
                           {row[2], true},
                           {row[3], true},
                           {row[4], true},
                           {row[5], false, row[5] == "does not hold"}}});
  }
  table.note =
      "A comparison counts for or against a finding if it is two Monte-Carlo standard errors "
      "clear.";
  document.add(Document::Heading{level, "Findings"});
  document.add(std::move(table));
}

}  // namespace jackpot
