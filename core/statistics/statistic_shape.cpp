// What can be read from a Statistic's program without a sample.

#include <algorithm>
#include <cmath>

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

std::span<const double> Statistic::generic_gradient(Scratch& scratch) const {
  const std::span<double> values = scratch.take<double>(nodes_.size());
  for (std::size_t l = 0; l < leaves_.size(); ++l) values[leaves_[l]] = 1 + 1 / std::sqrt(l + 2.3);
  complete(values.data(), scratch.filled(values.size(), 0.0).data(), 1);
  const std::span<const double> by_node = gradient(values, scratch);
  // Euler's theorem: the sum is 0 for a function that ignores a common factor.
  double sum = 0;
  double size = 0;
  for (const Index leaf : leaves_) {
    sum += by_node[leaf] * values[leaf];
    size += std::abs(by_node[leaf] * values[leaf]);
  }
  return std::abs(sum) < 1e-9 * size ? by_node : std::span<const double>();
}

}  // namespace jackpot
