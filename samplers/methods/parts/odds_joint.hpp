#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/count_law.hpp"
#include "samplers/methods/parts/odds_tree.hpp"

namespace jackpot {

/// The joint probabilities of an OddsLaw, in constant time a pair.
///
/// Let F be the CountLaw of the frame, F_k and F_kl be F without those units, and w the odds.
///   Conditional Poisson: pi_kl = w_k w_l F_kl(n - 2) / F(n).
///   Sampford: pi_kl = w_k w_l sum_t (t - pi_k - pi_l) F_kl(n - t) / sum_t t F(n - t).
/// F_kl = (w_k F_k - w_l F_l) / (w_k - w_l), and where that would cancel F_k is divided directly.
class OddsJoint final : public JointProbabilities {
 public:
  OddsJoint(std::span<const double> odds, Index n, OddsLaw law);

  void fill(std::span<const Index> units, Scratch& scratch, double* out) const override;

  std::optional<double> constant_d() const override { return constant_d_; }

 private:
  /// What is needed of a polynomial F near m = n - 2.
  struct Tail {
    /// F(m) and F(m - 1).
    double top = 0;
    double next = 0;
    /// The sums of F(j) up to m and up to m - 1, and of (m - j) F(j).
    double sum = 0;
    double next_sum = 0;
    double moment = 0;

    /// The tail of F without a unit, given that quotient's two coefficients. All terms are
    /// positive.
    Tail without(double odds, double q, double new_top, double new_next) const;
  };
  struct Unit {
    double odds;
    double q;
    Tail tail;
  };

  int m_;
  bool sampford_;
  CountLaw law_;
  double scale_;
  std::vector<Unit> units_;
  std::optional<double> constant_d_;
};

}  // namespace jackpot
