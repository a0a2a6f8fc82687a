// Runs a Statistic's program: its values with their rounding errors, its gradient, and its divided
// differences.

#include <algorithm>
#include <cmath>

#include "core/base/rounding.hpp"
#include "core/statistics/statistic.hpp"

namespace jackpot {
namespace {

using Operation = Statistic::Operation;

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

/// Writes the divided differences of log(a) or exp(a). Returns whether a step left too little of a
/// logarithm's argument.
bool transcendental_slopes(bool is_log, const kernels::Perturbed& a, const LaneMatrix& step,
                           const LaneMatrix& out) {
  bool unsure = false;
  for (std::size_t row = 0; row < out.rows(); ++row) {
    for (std::size_t lane = 0; lane < out.lanes(); ++lane) {
      const double s = step(step.rows() == 1 ? 0 : row, lane);
      const double d = a.slope.data[row * a.slope.stride + lane];
      const double value = a.value[lane];
      // Each is the derivative times a factor that tends to 1 with the step.
      const double x = is_log ? -s * d / value : -s * d;
      const double factor = x == 0 ? 1 : (is_log ? std::log1p(x) : std::expm1(x)) / x;
      out(row, lane) = factor * (is_log ? d / value : d * std::exp(value));
      if (is_log && x != 0 && a.error != nullptr &&
          std::abs(value - s * d) <= kernels::kErrorsInDoubt * a.error[lane]) {
        out(row, lane) = NAN;
        unsure = true;
      }
    }
  }
  return unsure;
}

}  // namespace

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

LaneMatrix Statistic::slopes(const LaneMatrix& nodes, std::span<const LaneMatrix> directions,
                             const LaneMatrix& step, Lifetime lifetime) const {
  bool unsure = false;
  return slopes({nodes, {}}, directions, step, lifetime, unsure);
}

LaneMatrix Statistic::slopes(const Evaluated& nodes, std::span<const LaneMatrix> directions,
                             const LaneMatrix& step, Lifetime lifetime, bool& unsure) const {
  Workspace& workspace = nodes.values.workspace();
  const kernels::Shape shape{directions[totals_.front()].rows(), workspace.lanes()};
  const std::span<LaneMatrix> slope = workspace.temporary().take<LaneMatrix>(nodes_.size());
  const auto perturbed = [&](Index node) {
    return kernels::Perturbed{&nodes.values(node, 0), slope[node].operand(),
                              nodes.errors ? &nodes.errors(node, 0) : nullptr};
  };
  // A total's slopes are the caller's array, and hold no cancellation.
  const auto clear_rounding = [&](Index node) {
    if (!nodes.errors || nodes_[node].operation == Operation::kTotal) return;
    for (std::size_t lane = 0; lane < shape.lanes; ++lane)
      clear_if_rounding(slope[node].data() + lane, slope[node].rows(), shape.lanes,
                        nodes.errors(node, lane));
  };
  LaneMatrix lasting;
  const auto slope_of = [&](const Node& node) {
    if (node.operation == Operation::kConstant) return workspace.filled(1, 0);
    if (node.operation == Operation::kTotal) return directions[node.a];
    if (node.operation == Operation::kAdd) return slope[node.a] + slope[node.b];
    if (node.operation == Operation::kSubtract) return slope[node.a] - slope[node.b];
    const bool lasts = lifetime == Lifetime::kLasting && &node == &nodes_.back();
    const LaneMatrix out =
        lasts ? lasting = workspace.lasting(shape.rows) : workspace.uninitialised(shape.rows);
    const kernels::Perturbed a = perturbed(node.a);
    if (node.operation == Operation::kMultiply) {
      kernels::product_slopes(a, perturbed(node.b), step.operand(), shape, out.data());
    } else if (node.operation == Operation::kDivide) {
      kernels::quotient_slopes(a, perturbed(node.b), step.operand(), shape, out.data(), &unsure);
    } else if (node.operation == Operation::kRoot) {
      clear_rounding(node.a);
      kernels::root_slopes(a, step.operand(), shape, out.data(), &unsure);
    } else {
      unsure |= transcendental_slopes(node.operation == Operation::kLog, a, step, out);
    }
    return out;
  };
  for (std::size_t i = 0; i < nodes_.size(); ++i) slope[i] = slope_of(nodes_[i]);
  clear_rounding(nodes_.size() - 1);
  return lifetime == Lifetime::kLasting && !lasting ? workspace.keep(slope.back()) : slope.back();
}

}  // namespace jackpot
