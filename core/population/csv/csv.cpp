#include "core/population/csv/csv.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/population/csv/decimal_mark.hpp"
#include "core/population/csv/layout.hpp"
#include "core/population/csv/rows.hpp"
#include "core/population/table/suspicions.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/records.hpp"

namespace jackpot {
namespace {

/// So many rows are read ahead, to guess each column's kind and decimal mark. In these rows the
/// unused columns, too, give evidence of the file's mark.
constexpr Index kWitnessRows = 1000;

/// Collects a column's cells on a guess: that they are numbers with a certain decimal mark, or
/// labels. Nothing is held for a cell but its final value, so a wrong guess means reading again.
class CsvColumn {
 public:
  CsvColumn(const ReadOptions& options, char decimal, bool labelled, Index expected_rows = 0)
      : options_(&options), decimal_(decimal) {
    if (labelled) {
      labels_.emplace([decimal](std::string_view label) { return read_number(label, decimal); });
      labels_->reserve(expected_rows);
    } else {
      numbers_.reserve(expected_rows);
    }
  }

  void add(std::string_view cell, Index line) {
    const std::optional<ShortDecimal> plain = read_short_decimal(cell);
    if (plain) {
      evidence_.add(*plain, cell, line);
    } else {
      evidence_.add(cell, line);
    }
    if (met_label_) return;
    // None of the usual spellings of a missing value is a number.
    const bool missing = (!plain || options_->na) && options_->is_na(cell);
    if (labels_) {
      labels_->add(missing ? "" : cell);
    } else if (missing) {
      numbers_.push_back(kNoNumber);
    } else if (plain && (plain->decimals == 0 || plain->mark == decimal_)) {
      add_plain(*plain, cell);
    } else {
      add_other(cell);
    }
  }

  /// What all the cells say of their decimal mark, whatever the guess.
  const MarkEvidence& evidence() const { return evidence_; }
  char decimal() const { return decimal_; }
  /// Whether it was begun as labels, or has met a word or a code.
  bool has_labels() const { return labels_ || met_label_; }
  /// False if it was begun as numbers and has met a label.
  bool is_complete() const { return !met_label_; }
  /// Whether a fraction may be spelt in two ways, as 1.1 and 1.10. Plain fractions cannot be if all
  /// have the same number of decimals, or none ends in 0.
  bool may_vary_in_spelling() const { return other_fraction_ || (final_zero_ && mixed_decimals_); }

  Column finish() && {
    return labels_ ? std::move(*labels_).finish() : Column::of(std::move(numbers_));
  }

 private:
  void add_plain(const ShortDecimal& number, std::string_view cell) {
    numbers_.push_back(number.value());
    if (number.decimals == 0) return;
    final_zero_ |= cell.back() == '0';
    mixed_decimals_ |= decimals_ != 0 && decimals_ != number.decimals;
    decimals_ = number.decimals;
  }

  void add_other(std::string_view cell) {
    const double number = numbers_.emplace_back(read_number(cell, decimal_));
    met_label_ = std::isnan(number) || looks_like_code(cell);
    other_fraction_ |= !met_label_ && number != std::floor(number);
  }

  const ReadOptions* options_;
  char decimal_;
  std::vector<double> numbers_;
  std::optional<LabelledColumn> labels_;
  MarkEvidence evidence_;
  bool met_label_ = false;
  bool other_fraction_ = false;
  bool final_zero_ = false;
  bool mixed_decimals_ = false;
  std::size_t decimals_ = 0;
};

/// Checks the rows and reads their cells in one pass. A column is read again only if the guess from
/// its first rows was wrong.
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
    /// Whether the study gives its decimal mark, or lists it as labels and so needs none.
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
      for (const std::string_view cell : row.fields()) file_evidence_.add(cell, row.line());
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
          listed ? '.'
                 : trial('.').evidence().decide(file_evidence_, layout_.delimiter).value_or('.'));
      wanted_.push_back({positions[i], listed || options_.decimal,
                         CsvColumn(options_, mark, trial(mark).has_labels(), expected_rows)});
    }
  }

  char settled_mark(const Wanted& column) const {
    if (column.settled) return column.cells.decimal();
    const MarkEvidence& evidence = column.cells.evidence();
    if (const auto mark = evidence.decide(file_evidence_, layout_.delimiter)) return *mark;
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

  /// Moves the columns into the table. Those that may spell a number in two ways are scanned again,
  /// until each has shown a pair or has too many values.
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
  MarkEvidence file_evidence_;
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
