#include "core/statistics/statistic.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/rounding.hpp"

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

struct Rounded {
  double value;
  double error;

  /// An overflow stays one, whatever its bound.
  Rounded cleared() const {
    return {std::isinf(value) ? value : unless_rounding(value, error), error};
  }
};

/// Errors are carried to first order. Dividing by zero and log(0) give NaN, so that a later step
/// cannot make them finite again.
template <Operation kOperation>
Rounded apply(Rounded a, Rounded b) {
  if constexpr (kOperation == Operation::kAdd) {
    return Rounded{a.value + b.value, a.error + b.error}.cleared();
  } else if constexpr (kOperation == Operation::kSubtract) {
    return Rounded{a.value - b.value, a.error + b.error}.cleared();
  } else if constexpr (kOperation == Operation::kMultiply) {
    return {a.value * b.value, a.error * std::abs(b.value) + b.error * std::abs(a.value)};
  } else if constexpr (kOperation == Operation::kDivide) {
    const double quotient = a.value / (b.value == 0 ? NAN : b.value);
    return {quotient, (a.error + std::abs(quotient) * b.error) / std::abs(b.value)};
  } else if constexpr (kOperation == Operation::kRoot) {
    const double root = std::sqrt(a.value);
    return {root, root == 0 ? 0 : a.error / (2 * root)};
  } else if constexpr (kOperation == Operation::kLog) {
    const double logarithm = a.value == 0 ? NAN : std::log(a.value);
    return Rounded{logarithm, a.error / a.value + 2 * kUnitRoundoff * std::abs(logarithm)}
        .cleared();
  } else if constexpr (kOperation == Operation::kExp) {
    const double power = std::exp(a.value);
    return {power, power * (a.error + 2 * kUnitRoundoff)};
  } else {
    return a.cleared();
  }
}

template <Operation kOperation>
void apply_to_columns(std::size_t a, std::size_t b, std::size_t out, double* values, double* errors,
                      std::size_t columns) {
#pragma omp simd
  for (std::size_t c = 0; c < columns; ++c) {
    const Rounded result = apply<kOperation>({values[a * columns + c], errors[a * columns + c]},
                                             {values[b * columns + c], errors[b * columns + c]});
    values[out * columns + c] = result.value;
    errors[out * columns + c] = result.error;
  }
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

std::string Statistic::objection(VarianceApproach route) const {
  for (const Index leaf : leaves_) {
    const Functional* const own = functional(nodes_[leaf]);
    if (std::string reason = own != nullptr ? own->objection(route) : ""; !reason.empty())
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

void Statistic::complete(double* values, double* errors, std::size_t columns) const {
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const auto [operation, a, b, constant] = nodes_[i];
    switch (operation) {
      case Operation::kConstant:
        std::fill_n(values + i * columns, columns, constant);
        std::fill_n(errors + i * columns, columns, kUnitRoundoff * std::abs(constant));
        break;
      case Operation::kAdd:
        apply_to_columns<Operation::kAdd>(a, b, i, values, errors, columns);
        break;
      case Operation::kSubtract:
        apply_to_columns<Operation::kSubtract>(a, b, i, values, errors, columns);
        break;
      case Operation::kMultiply:
        apply_to_columns<Operation::kMultiply>(a, b, i, values, errors, columns);
        break;
      case Operation::kDivide:
        apply_to_columns<Operation::kDivide>(a, b, i, values, errors, columns);
        break;
      case Operation::kRoot:
        apply_to_columns<Operation::kRoot>(a, a, i, values, errors, columns);
        break;
      case Operation::kLog:
        apply_to_columns<Operation::kLog>(a, a, i, values, errors, columns);
        break;
      case Operation::kExp:
        apply_to_columns<Operation::kExp>(a, a, i, values, errors, columns);
        break;
      default:
        apply_to_columns<Operation::kTotal>(i, i, i, values, errors, columns);
    }
  }
}

std::span<const double> Statistic::gradient(std::span<const double> values,
                                            Scratch& scratch) const {
  const std::span<double> by = scratch.filled(nodes_.size(), 0.0);
  by.back() = 1;
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    const auto [operation, a, b, constant] = nodes_[i];
    if (operation == Operation::kAdd || operation == Operation::kSubtract) {
      by[a] += by[i];
      by[b] += operation == Operation::kAdd ? by[i] : -by[i];
    } else if (operation == Operation::kMultiply) {
      by[a] += by[i] * values[b];
      by[b] += by[i] * values[a];
    } else if (operation == Operation::kDivide) {
      by[a] += by[i] / values[b];
      by[b] -= by[i] * values[i] / values[b];
    } else if (operation == Operation::kRoot) {
      // A spread of 0 is 0 under any weights.
      by[a] += values[i] == 0 ? 0 : by[i] / (2 * values[i]);
    } else if (operation == Operation::kLog) {
      by[a] += by[i] / values[a];
    } else if (operation == Operation::kExp) {
      by[a] += by[i] * values[i];
    }
  }
  return by;
}

double Statistic::evaluate(std::span<const double> totals, Scratch& scratch,
                           std::span<const double> errors) const {
  const Scratch::Scope scope(scratch);
  const std::span<double> value = scratch.take<double>(nodes_.size());
  const std::span<double> error = scratch.take<double>(nodes_.size());
  for (const Index leaf : leaves_) {
    value[leaf] = totals[nodes_[leaf].a];
    error[leaf] =
        errors.empty() ? blocked_rounding(0) * std::abs(value[leaf]) : errors[nodes_[leaf].a];
  }
  complete(value.data(), error.data(), 1);
  return value.back();
}

LaneMatrix Statistic::evaluate_nodes(const LaneMatrix& totals) const {
  const auto error = [](double total) { return blocked_rounding(0) * std::abs(total); };
  return evaluate_nodes(totals, transform(totals, error)).values;
}

Statistic::Evaluated Statistic::evaluate_nodes(const LaneMatrix& totals,
                                               const LaneMatrix& errors) const {
  Workspace& workspace = totals.workspace();
  const Evaluated nodes{workspace.uninitialised(nodes_.size()),
                        workspace.uninitialised(nodes_.size())};
  for (const Index leaf : leaves_) {
    nodes.values.row(leaf).assign(totals.row(nodes_[leaf].a));
    nodes.errors.row(leaf).assign(errors.row(nodes_[leaf].a));
  }
  complete(nodes.values.data(), nodes.errors.data(), workspace.lanes());
  return nodes;
}

}  // namespace jackpot
