// What can be read from a Statistic's program without running it.

#include <algorithm>

#include "core/statistics/statistic.hpp"

namespace jackpot {
namespace {

bool has_two_operands(const Statistic::Node& node) {
  using enum Statistic::Operation;
  return node.operation == kAdd || node.operation == kSubtract || node.operation == kMultiply ||
         node.operation == kDivide;
}

/// By node: 0 for a constant, 1 for what is linear in totals, and 2 for anything else.
std::vector<int> orders_of(const std::vector<Statistic::Node>& nodes) {
  using enum Statistic::Operation;
  std::vector<int> orders;
  const auto of = [&](const Statistic::Node& node) {
    if (node.operation == kConstant) return 0;
    if (node.operation == kTotal) return 1;
    if (node.operation == kFunctional) return 2;
    const int a = orders[node.a];
    if (!has_two_operands(node)) return a == 0 ? 0 : 2;
    const int b = orders[node.b];
    if (node.operation == kMultiply) return std::min(2, a + b);
    return node.operation == kDivide && b > 0 ? 2 : std::max(a, b);
  };
  for (const Statistic::Node& node : nodes) orders.push_back(of(node));
  return orders;
}

}  // namespace

bool Statistic::is_linear() const { return orders_of(nodes_).back() < 2; }

std::optional<Index> Statistic::divisor() const {
  const std::vector<int> orders = orders_of(nodes_);
  const auto without_constants = [&](Index at) {
    while (has_two_operands(nodes_[at])) {
      const Node& own = nodes_[at];
      const bool skips_a = orders[own.a] == 0 && own.operation != Operation::kDivide;
      if (!skips_a && orders[own.b] != 0) break;
      at = skips_a ? own.b : own.a;
    }
    return at;
  };
  const Node& top = nodes_[without_constants(nodes_.size() - 1)];
  if (top.operation != Operation::kDivide) return std::nullopt;
  Index at = without_constants(top.b);
  while (nodes_[at].operation == Operation::kDivide) at = without_constants(nodes_[at].a);
  return std::ranges::count(leaves_, at) > 0 ? std::optional(at) : std::nullopt;
}

}  // namespace jackpot
