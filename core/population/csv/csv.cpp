#include "core/population/csv/csv.hpp"

#include <algorithm>

#include "core/population/csv/csv_column.hpp"
#include "core/population/csv/layout.hpp"
#include "core/population/csv/rows.hpp"
#include "core/population/table/suspicions.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/records.hpp"

namespace jackpot {
namespace {

/// Rows that are read ahead, to guess each column's kind. In them unused columns, too, are asked
/// for their decimal mark.
constexpr Index kWitnessRows = 1000;

/// Checks the rows and reads their cells in one pass. Only a column about which the first rows
/// misled is read again.
class CsvReader {
 public:
  CsvReader(std::string_view text, const std::string& file, const ReadOptions& options)
      : options_(options), layout_(find_layout(text, file, options)) {
    table_.source = file;
    table_.names = layout_.names;
    table_.warnings = layout_.warnings;
  }

  Table read() && {
    const auto read_row = [&](const Records& row) {
      for (Wanted& column : wanted_) column.cells.add(row.fields()[column.position], row.line());
    };
    if (options_.skip_last > 0U) {
      // Where the data end is known only after a pass.
      find_rows(layout_, options_, table_);
      guess_columns(std::min(table_.rows(), kWitnessRows));
      for_each_row(table_.rows(), read_row);
    } else {
      guess_columns(kWitnessRows);
      find_rows(layout_, options_, table_, read_row);
    }
    correct_guesses();
    load_columns();
    if (!options_.skip_last && table_.rows() > 0) warn_of_summing_row(table_);
    return std::move(table_);
  }

 private:
  struct Wanted {
    std::size_t position;
    /// Its decimal mark is not to be worked out.
    bool settled;
    CsvColumn cells;
  };

  template <class Visit>
  void for_each_row(Index rows, Visit visit) const {
    Records row(layout_.body, layout_.delimiter, layout_.body_line);
    for (Index i = 0; i < rows && row.next(); ++i) visit(row);
  }

  void guess_columns(Index rows) {
    std::vector<std::size_t> positions;
    for (std::size_t i = 0; i < layout_.names.size(); ++i) {
      if (options_.wants(layout_.names[i])) positions.push_back(i);
    }
    std::vector<std::vector<std::string>> witnesses(positions.size());
    std::size_t bytes = 1;
    Index seen = 0;
    for_each_row(rows, [&](const Records& row) {
      bytes += row.raw().size();
      ++seen;
      for (const std::string_view cell : row.fields()) file_.add(cell, row.line());
      for (std::size_t i = 0; i < positions.size() && positions[i] < row.fields().size(); ++i) {
        witnesses[i].emplace_back(row.fields()[positions[i]]);
      }
    });
    const auto expected_rows =
        static_cast<Index>(std::min<double>(1.1 * seen * layout_.body.size() / bytes, kMostRows));
    table_.lines.reserve(expected_rows);
    for (std::size_t i = 0; i < positions.size(); ++i) {
      const bool listed = options_.has_labels(layout_.names[positions[i]]);
      const auto trial = [&](char mark) {
        CsvColumn cells(options_, mark, listed);
        for (const std::string& cell : witnesses[i]) cells.add(cell, 0);
        return cells;
      };
      const char mark = options_.decimal.value_or(
          listed ? '.' : trial('.').evidence().decide(file_, layout_.delimiter).value_or('.'));
      wanted_.push_back({positions[i], listed || options_.decimal,
                         CsvColumn(options_, mark, trial(mark).has_labels(), expected_rows)});
    }
  }

  char settled_mark(const Wanted& column) const {
    if (column.settled) return column.cells.decimal();
    const MarkEvidence& evidence = column.cells.evidence();
    if (const auto mark = evidence.decide(file_, layout_.delimiter)) return *mark;
    throw InputError(
        "{}, line {}, column \"{}\": the mark in \"{}\" may start decimals or group thousands. "
        "Give the decimal mark in \"population\": \"decimal\": \".\" or \"decimal\": \",\"",
        table_.source, evidence.doubt().line, layout_.names[column.position],
        evidence.doubt().cell);
  }

  void correct_guesses() {
    for (;;) {
      std::vector<Wanted*> again;
      for (Wanted& column : wanted_) {
        if (const char mark = settled_mark(column); mark != column.cells.decimal()) {
          column.cells = CsvColumn(options_, mark, false, table_.rows());
        } else if (!column.cells.is_complete()) {
          column.cells = CsvColumn(options_, mark, true);
        } else {
          continue;
        }
        again.push_back(&column);
      }
      if (again.empty()) return;
      for_each_row(table_.rows(), [&](const Records& row) {
        for (Wanted* column : again) column->cells.add(row.fields()[column->position], row.line());
      });
    }
  }

  /// Compares spellings only where they may differ, and only until each watch is done.
  void load_columns() {
    struct Watched {
      std::size_t position;
      Column& column;
      SpellingWatch watch = {};
    };
    std::vector<Watched> watched;
    for (Wanted& column : wanted_) {
      const std::string& name = layout_.names[column.position];
      const bool doubtful = column.cells.may_vary_in_spelling();
      table_.load(name, std::move(column.cells).finish());
      if (doubtful) watched.push_back({column.position, table_.columns.at(name)});
    }
    const auto is_done = [](const Watched& one) { return one.watch.is_done(); };
    Records row(layout_.body, layout_.delimiter, layout_.body_line);
    for (Index i = 0; i < table_.rows() && !std::ranges::all_of(watched, is_done) && row.next();
         ++i) {
      for (Watched& one : watched) {
        one.watch.add(row.fields()[one.position], one.column.numbers[i], row.line());
      }
    }
    for (Watched& one : watched) one.column.two_spellings = one.watch.finding();
  }

  const ReadOptions& options_;
  Layout layout_;
  Table table_;
  MarkEvidence file_;
  std::vector<Wanted> wanted_;
};

}  // namespace

Table read_csv(std::string bytes, const std::string& file, const ReadOptions& options) {
  const DecodedText decoded = decode_text(std::move(bytes), options.encoding, file);
  Table table = CsvReader(decoded.text, file, options).read();
  if (decoded.guessed) {
    table.warnings.push_back(fmt::format(
        "{}: not UTF-8, so read as Windows-1252. \"encoding\" confirms this, or names another",
        file));
  }
  return table;
}

}  // namespace jackpot
