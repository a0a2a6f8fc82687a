#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "core/design/sampler.hpp"

namespace jackpot {

/// Joint probabilities that a function of two units gives in constant time.
template <class Formula>
class PairFormula final : public JointProbabilities {
 public:
  PairFormula(Formula formula, std::optional<double> constant_d)
      : formula_(std::move(formula)), constant_d_(constant_d) {}

  void fill(std::span<const Index> units, Scratch& /*scratch*/, double* out) const override {
    for (std::size_t i = 1; i < units.size(); ++i) {
      double* row = out + i * units.size();
      for (std::size_t j = 0; j < i; ++j) row[j] = formula_(units[i], units[j]);
    }
  }

  std::optional<double> constant_d() const override { return constant_d_; }

 private:
  Formula formula_;
  std::optional<double> constant_d_;
};

template <class Formula>
std::unique_ptr<JointProbabilities> joint_from_formula(Formula formula,
                                                       std::optional<double> constant_d) {
  return std::make_unique<PairFormula<Formula>>(std::move(formula), constant_d);
}

/// For methods that reduce to simple random sampling when all sizes are equal: its
/// D_kl = 1 - pi_k pi_l / pi_kl. Nothing if the sizes differ, or n < 2.
inline std::optional<double> d_if_equal(std::span<const double> sizes, Index n) {
  if (n < 2 || std::ranges::adjacent_find(sizes, std::not_equal_to{}) != sizes.end()) return {};
  const auto population = static_cast<double>(sizes.size());
  return (n - population) / (population * (n - 1));
}

}  // namespace jackpot
