#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"
#include "core/population/table/column.hpp"

namespace jackpot {

/// Rows in a population, as read, generated or duplicated.
inline constexpr Index kMostRows = 100'000'000;

/// Columns of equal length, whose rows remember where they came from.
struct Table {
  /// The file's name, for messages.
  std::string source;
  /// Which sheet or data frame this is, if the file has several.
  std::string part;
  /// Every column's name, in order; only those asked for are in `columns`.
  std::vector<std::string> names;
  std::map<std::string, Column, std::less<>> columns;
  /// Each row's position among the source's data rows. Random draws are keyed by it.
  std::vector<Index> origins;
  /// The line of a text file on which each of the source's data rows starts; else empty.
  std::vector<Index> lines;
  std::vector<std::string> warnings;
  /// The columns that formulas cannot read, with what each is instead: "a list", for example.
  std::map<std::string, std::string, std::less<>> unreadable = {};
  /// If the source is a caller's data frame: the columns that nothing has replaced or recoded.
  std::set<std::string, std::less<>> intact = {};
  /// If workers hold that frame: a checksum of all that they have of each column.
  std::map<std::string, std::string, std::less<>> held_checksums = {};

  Index rows() const { return origins.size(); }
  /// Declares that the rows are the source's first `count`.
  void number_rows(std::size_t count);

  bool has(std::string_view name) const;
  /// Throws an InputError, starting with `place`, that suggests the nearest name.
  const Column& column(std::string_view name, std::string_view place) const;
  /// Adds or replaces a column.
  void set(const std::string& name, Column column);
  /// Adds a column of the source, and refuses a second one of the same name.
  void load(const std::string& name, Column column);
  /// Keeps these rows, in this order; a row may repeat.
  void select(std::span<const Index> chosen);

  /// The warnings as notes for an error about a name, which a guessed encoding or header may cause.
  std::string doubts() const;

  /// For example "frame.csv, row 3 (line 4)".
  std::string locate(Index row) const;
  /// Throws the InputError for a cell that is missing, a word, or infinite.
  [[noreturn]] void refuse_cell(std::string_view name, Index row, std::string_view place) const;
};

}  // namespace jackpot
