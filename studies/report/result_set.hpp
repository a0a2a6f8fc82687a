#pragma once

#include <cmath>
#include <filesystem>
#include <memory>

#include "core/measures/cautions.hpp"
#include "studies/output/text_table.hpp"
#include "studies/study/report_layout.hpp"

namespace jackpot {

struct ErrorParts;

/// The rows of a results.csv, each with its position along every dimension.
struct ResultSet {
  /// Positions along some dimensions. Keys sort in the study's order.
  using Key = std::vector<std::size_t>;

  struct Entry {
    Key at;
    double value;
    double mcse;
    double replicates;
    /// Counted from 1.
    std::uint64_t scenario = 0;
    Cautions cautions = 0;
    /// Whether it is clearly the best of its rivals.
    bool leads = false;
    /// NaN without control variates.
    double saving = NAN;
    /// For paired comparisons; null if the run kept none.
    std::shared_ptr<const ErrorParts> error_parts = {};
  };

  using Entries = std::vector<const Entry*>;

  /// The swept settings, event if there is one, the output's columns, estimator and measure.
  std::vector<Dimension> dimensions;
  std::vector<Entry> entries;

  static ResultSet read(const std::filesystem::path& file);
  /// `file` names the table in messages.
  static ResultSet of(const TextTable& table, const std::filesystem::path& file);

  /// The entries of these measures, which then sort in this order.
  ResultSet only(const std::vector<std::string>& measures) const;
  /// These entries alone, with only the values that they have along each dimension.
  ResultSet narrowed_to(const Entries& chosen) const;
  Entries all() const;

  /// The position of a dimension; dimensions.size() if there is none.
  std::size_t find(std::string_view dimension) const;
  const std::string& value_of(const Entry& entry, std::size_t dimension) const {
    return dimensions[dimension].values[entry.at[dimension]];
  }
  /// The dimensions, other than those given, along which the entries differ.
  Key varying(const Key& except) const;
  /// Whether the entries differ along a dimension, which need not exist.
  bool varies(std::string_view dimension) const;
};

/// The entries by their positions along the given dimensions.
std::map<ResultSet::Key, ResultSet::Entries> group_by(const ResultSet::Entries& entries,
                                                      const ResultSet::Key& dimensions);

}  // namespace jackpot
