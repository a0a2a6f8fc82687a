#pragma once

#include <map>

#include "core/statistics/compiler.hpp"
#include "core/statistics/items/item_formula.hpp"

namespace jackpot {

/// Rewrites statistics so that they read imputed values wherever they read an item. The statistics
/// as compiled read the true values, and give the truth.
class ImputedStatistics {
 public:
  /// How one statistic reads an item.
  struct Reading {
    Index item;
    Expression formula;
    /// Whether it is the term of a total, and whether that is linear in the item's features.
    bool is_total;
    bool is_linear;
    bool has_jumps;
    /// For the input of another functional: see Functional::has_input_slopes and can_refit.
    bool has_slopes = true;
    bool can_refit = true;
  };
  struct Rewritten {
    Statistic statistic;
    std::vector<Reading> readings;
  };

  /// Adds to `items` the features that the statistics read.
  ImputedStatistics(const Variables& variables, const Population& population,
                    std::vector<Item>& items)
      : variables_(variables), population_(population), items_(items) {}

  /// Refuses, with a message that starts with `place`, a functional that can read only true values.
  Rewritten rewrite(const Statistic& statistic, const std::string& place);

  /// Whether a variable's total reads an item.
  bool is_replaced(Index variable) const;

 private:
  struct Replacement {
    /// Null if the leaf stays as it is.
    std::shared_ptr<const Functional> functional;
    std::vector<Reading> readings;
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
