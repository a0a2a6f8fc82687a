// What can be read from a Statistic's program without a sample. statistic_arithmetic.cpp runs it.

#include "core/statistics/statistic.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

using Operation = Statistic::Operation;

/// The k in h(c t) = c^k h(t), or NaN if the program shows none.
double degree_of_homogeneity(const std::vector<Statistic::Node>& nodes,
                             const std::vector<std::shared_ptr<const Functional>>& functionals) {
  std::vector<double> degree;
  const auto of = [&](const Statistic::Node& node) -> double {
    switch (node.operation) {
      case Operation::kConstant:
        return 0;
      case Operation::kFunctional:
        return functionals[node.a]->is_scale_free() ? 0 : NAN;
      case Operation::kTotal:
        return 1;
      case Operation::kAdd:
      case Operation::kSubtract:
        return degree[node.a] == degree[node.b] ? degree[node.a] : NAN;
      case Operation::kMultiply:
        return degree[node.a] + degree[node.b];
      case Operation::kDivide:
        return degree[node.a] - degree[node.b];
      case Operation::kRoot:
        return degree[node.a] / 2;
      default:
        return degree[node.a] == 0 ? 0 : NAN;
    }
  };
  for (const Statistic::Node& node : nodes) degree.push_back(of(node));
  return degree.back();
}

bool has_two_operands(const Statistic::Node& node) {
  using enum Operation;
  return node.operation == kAdd || node.operation == kSubtract || node.operation == kMultiply ||
         node.operation == kDivide;
}

/// By node: 0 for a constant, 1 for what is linear in totals, and 2 for anything else.
std::vector<int> orders_of(const std::vector<Statistic::Node>& nodes) {
  using enum Operation;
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

Statistic::Statistic(std::vector<Node> nodes,
                     std::vector<std::shared_ptr<const Functional>> functionals)
    : nodes_(std::move(nodes)),
      functionals_(std::move(functionals)),
      scale_free_(degree_of_homogeneity(nodes_, functionals_) == 0) {
  for (Index i = 0; i < nodes_.size(); ++i) {
    const Operation operation = nodes_[i].operation;
    if (operation == Operation::kTotal) totals_.push_back(nodes_[i].a);
    if (operation == Operation::kTotal || operation == Operation::kFunctional) leaves_.push_back(i);
  }
}

Statistic Statistic::within(std::shared_ptr<const Domains> domains, Index domain) const {
  Statistic part = *this;
  part.domains_ = std::move(domains);
  part.domain_ = domain;
  return part;
}

bool Statistic::is_smooth() const {
  return std::ranges::all_of(leaves_, [&](Index leaf) {
    const Functional* const own = functional(nodes_[leaf]);
    return own == nullptr || own->is_smooth(nodes_[leaf].b);
  });
}

bool Statistic::names_failures() const {
  return std::ranges::any_of(functionals_, &Functional::names_failures);
}

bool Statistic::fits_together() const {
  return std::ranges::any_of(functionals_, &Functional::fits_together);
}

std::string Statistic::objection(VarianceApproach approach) const {
  for (const Index leaf : leaves_) {
    const Functional* const own = functional(nodes_[leaf]);
    if (std::string reason = own != nullptr ? own->objection(approach) : ""; !reason.empty())
      return reason;
  }
  return "";
}

std::string Statistic::explain(Failure cause) const {
  for (const auto& functional : functionals_) {
    if (std::string words = functional->explain(cause); !words.empty()) return words;
  }
  return "";
}

Statistic Statistic::with_leaves(const Replace& replace) const {
  Statistic other = *this;
  for (const Index leaf : leaves_) {
    const Node& old = nodes_[leaf];
    const bool is_total = old.operation == Operation::kTotal;
    std::shared_ptr<const Functional> own =
        replace(is_total ? nullptr : functionals_[old.a], old.a);
    if (!own) continue;
    if (is_total) std::erase(other.totals_, old.a);
    other.nodes_[leaf] = {Operation::kFunctional, static_cast<Index>(other.functionals_.size()),
                          old.b};
    other.functionals_.push_back(std::move(own));
  }
  return other;
}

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
