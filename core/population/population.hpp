#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/base/index.hpp"
#include "core/base/settings.hpp"
#include "core/population/context.hpp"

namespace jackpot {

/// A column read as categories: strata, clusters, or the levels of a calibration variable.
struct Categories {
  /// Each row's category. Categories are numbered in order of first appearance, so that renaming
  /// them changes no sample.
  std::vector<Index> codes;
  std::vector<std::string> labels;
};

struct LevelOrder;
struct Table;

/// The population's file is in none of the folders searched.
class MissingPopulation : public InputError {
 public:
  using InputError::InputError;
};

/// The prepared population: read or generated, then filtered, extended and duplicated.
///
/// A failing accessor throws an InputError that starts with `place`, the study file's setting that
/// asked, and names the data file, row and column where a value is at fault.
class Population {
 public:
  /// Prepares a study file's `population`. A relative file is sought in each of `folders` in turn.
  /// `in_use` names the columns that the rest of the study reads, or gives a category as
  /// `categories` takes it. Other columns may hold anything.
  Population(const Settings& settings, const std::vector<std::filesystem::path>& folders,
             const std::vector<std::string>& in_use);
  Population(const Settings& settings, const std::vector<std::filesystem::path>& folders,
             const std::vector<std::string>& in_use, const PopulationContext& context);
  Population(const Population& other);
  ~Population();

  Index rows() const;

  /// The formula with numbers in place of the study's parameters and of each known(). The accessors
  /// below do this themselves.
  Expression bind(const Expression& formula, std::string_view place) const;
  /// A finite value for every row.
  std::vector<double> evaluate(const Expression& expression, std::string_view place) const;
  /// The categories of the column of exactly this name, else of a formula such as
  /// `interaction(a, b)`.
  Categories categories(const std::string& column, std::string_view place) const;
  /// Any formula's distinct values; of `interaction(...)`, the combinations that occur.
  Categories categories(const Expression& category, std::string_view place) const;
  /// The order of the categories' levels; null where only their spelling orders them.
  std::shared_ptr<const LevelOrder> level_order(const std::string& column,
                                                std::string_view place) const;
  std::shared_ptr<const LevelOrder> level_order(const Expression& category,
                                                std::string_view place) const;
  /// Whether the formula is factor(), interaction(), a text column, or otherwise yields labels.
  bool is_category(const Expression& formula, std::string_view place) const;
  /// Whether the column holds labels, not numbers.
  bool is_text(const std::string& column, std::string_view place) const;

  /// Whether the population is a caller's data frame, and the column is still as it stands there.
  bool is_intact(const std::string& column) const;
  /// False for a column of such a frame that holds lists, a matrix or the like.
  bool is_readable(const std::string& column) const;
  /// Whether a name is one of the study's parameters.
  bool is_parameter(const std::string& name) const;
  /// The columns as they are kept, missing values and all.
  const Table& table() const;
  /// Each row's position, from 0, among the rows of the file or data frame.
  const std::vector<Index>& source_rows() const;

  /// The file that was read, and the SHA-256 of its bytes; both empty if it was generated.
  const std::string& file() const;
  const std::string& checksum() const;
  /// What the user must be told, such as how many rows were dropped for missing values.
  const std::vector<std::string>& warnings() const;

  /// The memory that it holds.
  std::size_t bytes() const;

  /// Whether each replicate has a population of its own. It starts as that of replicate 0.
  bool is_redrawn() const;
  /// Whether the rows, or any columns of these names, differ from one replicate to the next.
  bool changes(const std::vector<std::string>& names) const;
  /// Becomes the population of a replicate, counted from 0.
  void redraw(std::uint64_t replicate);

 private:
  struct Data;
  explicit Population(std::unique_ptr<Data> data);

  std::unique_ptr<Data> data_;
};

}  // namespace jackpot
