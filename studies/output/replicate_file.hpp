#pragma once

// replicates.csv, the values of a run's first replicates. Its rows are in the order of scenarios
// and replicates, and it is never held in memory whole.

#include <filesystem>
#include <fstream>

#include "studies/output/text_table.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {

/// Throws an InputError where the file is not as a run writes it.
class ReplicateReader {
 public:
  explicit ReplicateReader(const std::filesystem::path& folder);

  const TextTable::Row& header() const { return header_; }
  /// The position of the column `estimator`. Refuses a header without room for `labels` columns of
  /// labels before it.
  std::size_t estimator_column(std::size_t labels) const;

  /// Moves to the next row; false at the end.
  bool next();
  /// The current row's scenario and replicate, both counted from 1.
  std::uint64_t scenario() const { return scenario_; }
  std::uint64_t replicate() const { return replicate_; }
  TextTable::Row cells() const;
  /// The current row's range of bytes in the file.
  std::uint64_t begin() const { return end_ - line_.size(); }
  std::uint64_t end() const { return end_; }

 private:
  bool read_line();
  [[noreturn]] void refuse() const;

  std::filesystem::path path_;
  std::ifstream file_;
  TextTable::Row header_;
  std::string line_;
  std::uint64_t row_ = 0;
  std::uint64_t end_ = 0;
  std::uint64_t scenario_ = 0;
  std::uint64_t replicate_ = 0;
};

/// Joins the shards' replicates.csv, if they have any, into one in the folder `out`. `replicates`
/// has each scenario's number of replicates. Returns false, and writes nothing, unless the files
/// together hold the first K replicates of every scenario (all, if it has fewer) for one K.
bool merge_replicate_files(const std::vector<std::filesystem::path>& shards,
                           const std::vector<std::uint64_t>& replicates,
                           const std::filesystem::path& out);

}  // namespace jackpot
