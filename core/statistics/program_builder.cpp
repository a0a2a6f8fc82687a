#include "core/statistics/program_builder.hpp"

#include <algorithm>

#include "core/statistics/weight_total.hpp"

namespace jackpot {

Index ProgramBuilder::node(Statistic::Node wanted) {
  const auto found = std::ranges::find(nodes_, wanted);
  if (found != nodes_.end()) return found - nodes_.begin();
  nodes_.push_back(wanted);
  return nodes_.size() - 1;
}

template <class Make>
Index ProgramBuilder::total(const Expression& key, Make make) {
  auto& known = variables_.expressions_;
  const Index variable = std::ranges::find(known, key) - known.begin();
  if (variable == known.size()) {
    variables_.columns_.push_back(make());
    known.push_back(key);
  }
  return node({Statistic::Operation::kTotal, variable});
}

Index ProgramBuilder::total(const Expression& row_formula) {
  if (!uses_weight(row_formula))
    return total(row_formula, [&] { return population().evaluate(row_formula, place_); });
  return leaf(shared<const Functional>("total " + to_string(row_formula), [&] {
    return std::make_shared<WeightTotal>(row_formula, population(), place_);
  }));
}

Index ProgramBuilder::total(const Centring::Product& product) {
  // No formula parses to a call with no name.
  Expression key{Expression::Kind::kCall, 0, "", {literal(product.first)}};
  if (product.second) key.arguments.push_back(literal(*product.second));
  return total(key, [&] {
    Centring& centring = variables_.centring_;
    centring.products.resize(variables_.size());
    centring.products.emplace_back(product);
    return centring.in_population(product);
  });
}

Index ProgramBuilder::leaf(const std::shared_ptr<const Functional>& functional, Index term) {
  const Index number = std::ranges::find(functionals_, functional) - functionals_.begin();
  if (number == functionals_.size()) functionals_.push_back(functional);
  return node({Statistic::Operation::kFunctional, number, term});
}

Index ProgramBuilder::centred(const Expression& row_formula) {
  std::vector<Centring::Column>& columns = variables_.centring_.columns;
  for (Index c = 0; c < columns.size(); ++c) {
    if (variables_.centred_[c] == row_formula && columns[c].domains == by_) return c;
  }
  const auto values =
      std::make_shared<std::vector<double>>(population().evaluate(row_formula, place_));
  const auto [least, most] = std::ranges::minmax(*values);
  if (most != least && !(most - least > 1e-140 && most - least < 1e140)) {
    fail(fmt::format("the squares of {} are beyond the range of numbers; rescale it",
                     to_string(row_formula)));
  }
  variables_.centred_.push_back(row_formula);
  columns.push_back({values, by_});
  return columns.size() - 1;
}

Statistic ProgramBuilder::finish(Index result) {
  // A repeated term reuses its node, so the result need not be the last node written.
  nodes_.resize(result + 1);
  return Statistic(std::move(nodes_), std::move(functionals_));
}

}  // namespace jackpot
