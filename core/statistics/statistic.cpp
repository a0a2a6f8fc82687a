#include "core/statistics/statistic.hpp"

#include <cmath>
#include <limits>

namespace jackpot {
namespace {

using Operation = Statistic::Operation;

/// The k in h(c t) = c^k h(t), or NaN if the program shows none.
double degree_of_homogeneity(const std::vector<Statistic::Node>& nodes) {
  constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
  std::vector<double> degree;
  const auto of = [&](const Statistic::Node& node) -> double {
    switch (node.operation) {
      case Operation::kConstant:
        return 0;
      case Operation::kTotal:
        return 1;
      case Operation::kAdd:
      case Operation::kSubtract:
        return degree[node.a] == degree[node.b] ? degree[node.a] : kNone;
      case Operation::kMultiply:
        return degree[node.a] + degree[node.b];
      case Operation::kDivide:
        return degree[node.a] - degree[node.b];
      case Operation::kRoot:
        return degree[node.a] / 2;
      default:
        return degree[node.a] == 0 ? 0 : kNone;
    }
  };
  for (const Statistic::Node& node : nodes) degree.push_back(of(node));
  return degree.back();
}

/// Dividing by zero and log(0) give NaN, so that a later step cannot make them finite again.
double apply(Operation operation, double a, double b) {
  constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();
  switch (operation) {
    case Operation::kAdd:
      return a + b;
    case Operation::kSubtract:
      return a - b;
    case Operation::kMultiply:
      return a * b;
    case Operation::kDivide:
      return b == 0 ? kUndefined : a / b;
    case Operation::kRoot:
      return std::sqrt(a);
    case Operation::kLog:
      return a == 0 ? kUndefined : std::log(a);
    default:
      return std::exp(a);
  }
}

void transcendental_slopes(Operation operation, const double* value, const Values& slope,
                           const Values& step, const Values& out) {
  for (std::size_t row = 0; row < out.rows(); ++row) {
    for (std::size_t lane = 0; lane < out.lanes(); ++lane) {
      const double s = step(step.rows() == 1 ? 0 : row, lane);
      const double d = slope(slope.rows() == 1 ? 0 : row, lane);
      // Each is the derivative times a factor that tends to 1 with the step.
      const bool is_log = operation == Operation::kLog;
      const double x = is_log ? -s * d / value[lane] : -s * d;
      const double factor = x == 0 ? 1 : (is_log ? std::log1p(x) : std::expm1(x)) / x;
      out(row, lane) = factor * (is_log ? d / value[lane] : d * std::exp(value[lane]));
    }
  }
}

}  // namespace

Statistic::Statistic(std::vector<Node> nodes)
    : nodes_(std::move(nodes)), scale_free_(degree_of_homogeneity(nodes_) == 0) {
  for (const Node& node : nodes_) {
    if (node.operation == Operation::kTotal) totals_.push_back(node.a);
  }
}

double Statistic::evaluate(std::span<const double> totals, Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::span<double> value = scratch.take<double>(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    value[i] = node.operation == Operation::kConstant ? node.constant
               : node.operation == Operation::kTotal
                   ? totals[node.a]
                   : apply(node.operation, value[node.a], value[node.b]);
  }
  return value.back();
}

Values Statistic::evaluate_nodes(const Values& totals) const {
  const Values value = totals.workspace().uninitialised(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (node.operation == Operation::kConstant) {
      kernels::fill_rows(&node.constant, {1, value.lanes()}, &value(i, 0));
    } else if (node.operation == Operation::kTotal) {
      value.row(i).assign(totals.row(node.a));
    } else {
      for (std::size_t lane = 0; lane < value.lanes(); ++lane) {
        value(i, lane) = apply(node.operation, value(node.a, lane), value(node.b, lane));
      }
    }
  }
  return value;
}

Values Statistic::slopes(const Values& nodes, std::span<const Values> directions,
                         const Values& step, Lifetime lifetime) const {
  Workspace& workspace = nodes.workspace();
  const kernels::Shape shape{directions[totals_.front()].rows(), nodes.lanes()};
  const std::span<Values> slope = workspace.temporary().take<Values>(nodes_.size());
  const auto perturbed = [&](Index node) {
    return kernels::Perturbed{&nodes(node, 0), slope[node].operand()};
  };
  Values lasting;
  const auto slope_of = [&](const Node& node) {
    if (node.operation == Operation::kConstant) return workspace.filled(1, 0);
    if (node.operation == Operation::kTotal) return directions[node.a];
    if (node.operation == Operation::kAdd) return slope[node.a] + slope[node.b];
    if (node.operation == Operation::kSubtract) return slope[node.a] - slope[node.b];
    const bool lasts = lifetime == Lifetime::kLasting && &node == &nodes_.back();
    const Values out =
        lasts ? lasting = workspace.lasting(shape.rows) : workspace.uninitialised(shape.rows);
    const kernels::Perturbed a = perturbed(node.a);
    if (node.operation == Operation::kMultiply) {
      kernels::product_slopes(a, perturbed(node.b), step.operand(), shape, out.data());
    } else if (node.operation == Operation::kDivide) {
      kernels::quotient_slopes(a, perturbed(node.b), step.operand(), shape, out.data());
    } else if (node.operation == Operation::kRoot) {
      kernels::root_slopes(a, step.operand(), shape, out.data());
    } else {
      transcendental_slopes(node.operation, a.value, slope[node.a], step, out);
    }
    return out;
  };
  for (std::size_t i = 0; i < nodes_.size(); ++i) slope[i] = slope_of(nodes_[i]);
  return lifetime == Lifetime::kLasting && !lasting ? workspace.keep(slope.back()) : slope.back();
}

}  // namespace jackpot
