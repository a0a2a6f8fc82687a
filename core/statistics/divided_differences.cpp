// Statistic's divided differences, for a batch of samples side by side.

#include <cmath>

#include "core/base/rounding.hpp"
#include "core/statistics/statistic.hpp"

namespace jackpot {
namespace {

/// Returns whether a step left too little of a logarithm's argument.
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
