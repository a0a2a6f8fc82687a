#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/population/context.hpp"
#include "core/population/duplicate.hpp"
#include "core/population/prepare.hpp"

namespace jackpot {

/// The formula with a number in place of each parameter, and `known(statistic)` in place of each
/// call of known(). A parameter may not share its name with one of the table's columns.
Expression bind_formula(const Expression& formula, const Parameters& parameters, const Table& table,
                        std::string_view place,
                        const std::function<double(const Expression&)>& known);

/// Makes a population's table from its settings: once, or with `redraw` for every replicate.
class PopulationRecipe {
 public:
  /// A statistic's value in a table.
  using Known = std::function<double(Table, const Expression&, std::string_view place)>;

  /// What differs from one replicate to the next.
  struct Changes {
    bool rows = false;
    std::set<std::string> columns = {};

    /// Whether the rows change, or any column of these names.
    bool touch(const std::vector<std::string>& names) const;
  };

  /// Checks the keys and parses the formulas. `in_use` is as for Population.
  PopulationRecipe(const Settings& population, std::vector<std::string> in_use,
                   const PopulationContext& context = {}, Known known = {});
  PopulationRecipe(const PopulationRecipe&) = delete;

  const Preparation& preparation() const { return preparation_; }
  const Duplication& duplication() const { return duplication_; }
  bool redraws() const { return redraws_all_ || !redrawn_.empty(); }
  const Changes& changes() const { return changes_; }

  /// The first replicate's table. `source` is the file's, or empty if there is none.
  Table make(Table source);
  /// Turns one replicate's table into another's. Threads may call it at once.
  void remake(Table& table, std::uint64_t replicate) const;
  std::size_t bytes() const;

 private:
  class Pass;

  Settings settings() const { return {json_, file_, path_}; }
  bool calls_afresh() const { return redraws_all_ && json_.contains("function"); }
  Table call_function(std::uint64_t replicate) const;

  Json json_;
  std::string file_;
  std::string path_;
  Duplication duplication_;
  Preparation preparation_;
  Parameters parameters_;
  std::uint64_t seed_;
  Known known_;
  decltype(PopulationContext::call) call_;

  bool redraws_all_ = false;
  std::vector<std::string> redrawn_;
  Changes changes_;
  /// The file's columns that remake() reads.
  Table source_;
  /// For each formula in the order of evaluation: its result, unless that changes.
  std::vector<std::optional<Column>> fixed_;
};

std::size_t bytes_of(const Table& table);

}  // namespace jackpot
