#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"
#include "core/base/settings.hpp"

namespace jackpot {

/// How to read a population's file. What is not given is worked out from the file.
struct ReadOptions {
  /// The columns to keep.
  std::vector<std::string> wanted;
  /// Columns of categories, whatever they look like.
  std::vector<std::string> labels;
  /// Besides the empty cell, the spellings of a missing value; if absent, the usual ones.
  std::optional<std::vector<std::string>> na;
  std::string encoding;
  /// The data frame of an R workspace, or the sheet of a workbook.
  std::string table;
  /// Without `table`, take the one with the most columns, not the most wanted ones.
  bool widest_table = false;
  std::optional<char> delimiter;
  std::optional<char> decimal;
  /// Lines above the header, and rows below the data.
  std::optional<Index> skip;
  std::optional<Index> skip_last;
  /// The outermost file's size, so that packing twice does not raise the limit on unpacking.
  std::optional<std::size_t> size_on_disk;

  /// The keys of `population` that these come from.
  static const std::vector<std::string>& keys();
  static ReadOptions from(const Settings& population, std::vector<std::string> wanted);

  bool wants(std::string_view column) const;
  std::size_t count_wanted(const std::vector<std::string>& columns) const;
  bool has_labels(std::string_view column) const;
  /// Whether a cell of a text file or a sheet spells a missing value.
  bool is_na(std::string_view cell) const;
};

}  // namespace jackpot
