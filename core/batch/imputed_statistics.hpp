#pragma once

#include <map>

#include "core/batch/plan.hpp"
#include "core/statistics/items/item_formula.hpp"

namespace jackpot {

/// Rewrites statistics so that they read imputed values wherever they read an item. The statistics
/// as compiled read the true values, and give the truth.
class ImputedStatistics {
 public:
  /// Adds to `items` the features that the statistics read.
  ImputedStatistics(const Variables& variables, const Population& population,
                    std::vector<Item>& items)
      : variables_(variables), population_(population), items_(items) {}

  /// Rewrites the statistic in place, and returns how it reads each item. Refuses, with a message
  /// that starts with `place`, a functional that can read only true values.
  std::vector<Plan::ItemUse> rewrite(Statistic& statistic, const std::string& place);

  /// Whether a variable's total reads an item.
  bool is_replaced(Index variable) const;

 private:
  struct Replacement {
    /// Null if the leaf stays as it is.
    std::shared_ptr<const Functional> functional;
    std::vector<Plan::ItemUse> uses;
  };

  Expression formula_of(Index variable) const;
  ItemFormula compile(const Expression& formula, bool is_total, const std::string& place,
                      Replacement& replacement);
  Replacement replace_total(Index variable, const std::string& place);
  Replacement replace(const std::shared_ptr<const Functional>& other, const std::string& place);

  const Variables& variables_;
  const Population& population_;
  std::vector<Item>& items_;
  /// By functional, or else by variable, so that statistics and domains go on sharing them.
  std::map<std::pair<const Functional*, Index>, Replacement> known_;
};

}  // namespace jackpot
