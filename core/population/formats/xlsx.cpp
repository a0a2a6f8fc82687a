#include "core/population/formats/formats.hpp"

#ifndef JACKPOT_HAS_XLSX

jackpot::Table jackpot::formats::read_xlsx(std::string_view /*bytes*/, const std::string& file,
                                           const ReadOptions& /*options*/) {
  refuse_unbuilt(file, "Excel", "libzip-dev and libpugixml-dev");
}

#else

#include <algorithm>
#include <map>

#include "core/population/csv/csv.hpp"
#include "core/population/csv/layout.hpp"
#include "core/population/formats/workbook.hpp"

namespace jackpot::formats {
namespace {

constexpr std::size_t kMostSheetRows = 1 << 20;
constexpr std::size_t kMostSheetColumns = 1 << 14;
/// So many rows with values are enough to find the header.
constexpr std::size_t kGlimpsedRows = 250;

/// A sheet as CSV without its empty columns. The CSV reader then finds the header and the types,
/// and a line's number is the sheet's row number.
class Sheet {
 public:
  /// Reads no further than `most_rows` rows with values, below the first `skipped` rows.
  Sheet(const Workbook& book, const std::string& path, std::size_t skipped = 0,
        std::size_t most_rows = kMostSheetRows)
      : book_(book) {
    const pugi::xml_document document = book.load(path);
    const pugi::xml_node rows = child_named(document.document_element(), "sheetData");
    book.check_shared_text(rows);
    std::size_t number = 0;
    for (const pugi::xml_node row : rows) {
      const std::size_t previous = number;
      number = row.attribute("r").as_ullong(previous + 1);
      if (number <= previous || number > kMostSheetRows) book.refuse("its rows are out of order");
      if (!add_row(row, number)) continue;
      ++filled_rows_;
      if (number > skipped && --most_rows == 0) break;
    }
  }

  bool empty() const { return cells_.empty(); }

  std::string to_csv() const {
    book_.limit().check(text_.size() + filled_rows_ * columns_.size());
    std::vector<std::size_t> positions(kMostSheetColumns + 1);
    std::size_t width = 0;
    for (const auto& column : columns_) positions[column.first] = width++;
    std::string csv;
    std::size_t start = 0;
    Index line = 1;
    for (auto cell = cells_.begin(); cell != cells_.end(); ++line) {
      std::size_t commas = 0;
      const auto first = cell;
      for (; cell != cells_.end() && cell->row == line; ++cell) {
        csv.append(positions[cell->column] - commas, ',');
        commas = positions[cell->column];
        csv.append(text_, start, cell->end - start);
        start = cell->end;
      }
      if (cell != first) csv.append(width - 1 - commas, ',');
      csv += '\n';
    }
    return csv;
  }

  /// Refuses or warns of formulas in use that were never calculated. The table's header ends above
  /// line `body_line`.
  void check_formulas(Index body_line, Table& table) const {
    const Index end = table.rows() < table.lines.size() ? table.lines[table.rows()] : kMostRows;
    auto name = table.names.begin();
    for (auto column = columns_.begin(); column != columns_.end() && name != table.names.end();
         ++column, ++name) {
      if (!table.columns.contains(*name)) continue;
      const Formulas& formulas = column->second;
      const auto unsaved = std::ranges::lower_bound(formulas.unsaved_rows, body_line);
      constexpr std::string_view kMend = "Open the workbook in a spreadsheet program, and save it";
      if (unsaved != formulas.unsaved_rows.end() && *unsaved < end) {
        throw InputError("{}, line {}, column \"{}\": the formula has no saved result. {}",
                         table.source, *unsaved, *name, kMend);
      }
      if (book_.awaits_calculation() && formulas.zeros > 0 && formulas.others == 0) {
        table.warnings.push_back(fmt::format(
            "{}, column \"{}\": every formula's saved result is 0, as if none was calculated. {}",
            table.source, *name, kMend));
      }
    }
  }

 private:
  /// A cell's quoted text is in `text_`, from the previous cell's `end` to its own.
  struct Cell {
    Index row;
    Index column;
    std::size_t end;
  };

  /// What a column's formulas have as their saved results.
  struct Formulas {
    std::vector<Index> unsaved_rows;
    std::size_t zeros = 0;
    std::size_t others = 0;
  };

  /// Whether the row holds a value.
  bool add_row(pugi::xml_node row, Index number) {
    const std::size_t before = cells_.size();
    std::size_t previous = 0;
    for (const pugi::xml_node cell : row) {
      if (local_name(cell.name()) != "c") continue;
      std::size_t column = 0;
      for (const char* c = cell.attribute("r").value(); *c >= 'A' && *c <= 'Z'; ++c) {
        column = std::min(column * 26 + (*c - 'A' + 1), kMostSheetColumns + 1);
      }
      if (column == 0) column = previous + 1;
      if (column <= previous || column > kMostSheetColumns) {
        book_.refuse("its cells are out of order");
      }
      previous = column;
      add_cell(cell, number, column);
    }
    return cells_.size() > before;
  }

  void add_cell(pugi::xml_node cell, Index row, Index column) {
    const std::string text = book_.text_of(cell);
    if (child_named(cell, "f")) {
      Formulas& formulas = columns_[column];
      const bool saved_as_text =
          std::string_view(cell.attribute("t").value()) == "str" && child_named(cell, "v");
      if (text.empty() && !saved_as_text) formulas.unsaved_rows.push_back(row);
      ++(text == "0" ? formulas.zeros : formulas.others);
    }
    if (text.empty()) return;
    columns_.try_emplace(column);
    text_ += '"';
    for (const char c : text) text_.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
    text_ += '"';
    cells_.push_back({row, column, text_.size()});
  }

  const Workbook& book_;
  std::string text_;
  std::vector<Cell> cells_;
  std::map<Index, Formulas> columns_;
  std::size_t filled_rows_ = 0;
};

/// The sheets that may hold the table, each with its header. No header is read if `table` names the
/// sheet, or there is only one.
std::vector<Part> list_sheets(const Workbook& book, const std::string& file,
                              const ReadOptions& options) {
  std::vector<Part> parts;
  for (const auto& [name, path] : book.sheets()) {
    if (!options.table.empty() || book.sheets().size() == 1) {
      parts.push_back({name, {}});
    } else if (const Sheet top(book, path, options.skip.value_or(0), kGlimpsedRows); !top.empty()) {
      try {
        parts.push_back({name, find_layout(top.to_csv(), file, options).names});
      } catch (const InputError&) {
        continue;  // Nothing is left of it below `skip`.
      }
    }
  }
  return parts;
}

}  // namespace

Table read_xlsx(std::string_view bytes, const std::string& file, const ReadOptions& options) {
  const Workbook book(bytes, file, options);
  ReadOptions as_csv = options;
  as_csv.delimiter = ',';
  as_csv.encoding = "UTF-8";
  if (as_csv.na) as_csv.na->emplace_back(Workbook::kErrorCell);
  const std::vector<Part> parts = list_sheets(book, file, as_csv);
  const std::string& name = parts[choose_part(parts, "sheet", file, options)].name;
  const Sheet sheet(book, std::ranges::find(book.sheets(), name, &Workbook::Entry::name)->path);
  std::string csv = sheet.to_csv();
  const Index body_line = find_layout(csv, file, as_csv).body_line;
  Table table = read_csv(std::move(csv), file, as_csv);
  sheet.check_formulas(body_line, table);
  if (parts.size() > 1) table.part = name;
  return table;
}

}  // namespace jackpot::formats

#endif
