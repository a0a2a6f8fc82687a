#include "core/estimators/balanced/deville_tille.hpp"

#include <cmath>

#include "core/design/balancing_basis.hpp"
#include "core/estimators/design_warnings.hpp"
#include "core/estimators/lonely.hpp"
#include "core/sample/elements.hpp"

namespace jackpot {
namespace {

/// n / (n - q) times the sum of (1 - pi) r^2. The r are the residuals of e on x / pi, by least
/// squares with the weights 1 - pi, and q is the rank of x in the sample.
class BalancedResiduals final : public GroupFormula {
 public:
  BalancedResiduals(const BalancingBasis& basis, std::span<const double> roots)
      : basis_(basis), roots_(roots) {}

  double variance(std::span<double> e) const override {
    const double n = e.size();
    const double q = basis_.rank();
    for (std::size_t k = 0; k < e.size(); ++k) e[k] *= roots_[k];
    return n > q ? n / (n - q) * basis_.reduce_to_residuals(e) : 0;
  }

 private:
  BalancingBasis basis_;
  /// By unit: sqrt(1 - pi).
  std::span<const double> roots_;
};

class DevilleTille final : public GroupwiseEstimator {
 public:
  explicit DevilleTille(const EstimatorContext& context)
      : GroupwiseEstimator(context, [](const Stage&) { return true; }) {
    for (const Stage& stage : context.plan.design.stages) {
      if (stage.balance.empty() || stage.method->balances) continue;
      warn(context,
           "deville-tille takes the sample as balanced on \"balance\"; if {} does not make it "
           "so, the variance is understated",
           stage.method->name);
    }
  }

  const GroupFormula& prepare(const Stage& stage, std::span<const Index> units,
                              Scratch& scratch) const override {
    return balanced_residuals(stage, units, scratch);
  }
};

}  // namespace

const GroupFormula& balanced_residuals(const Stage& stage, std::span<const Index> units,
                                       Scratch& scratch) {
  const std::span<double> pi = scratch.take<double>(units.size());
  const std::span<double> roots = scratch.take<double>(units.size());
  const std::span<double> scales = scratch.take<double>(units.size());
  for (std::size_t k = 0; k < units.size(); ++k) {
    pi[k] = stage.pi[units[k]];
    roots[k] = std::sqrt(1 - pi[k]);
    scales[k] = roots[k] / pi[k];
  }
  return Memory{scratch, scratch}.make<BalancedResiduals>(
      BalancingBasis(stage.balance, units, pi, scales, scratch), roots);
}

EstimatorMethod deville_tille_method() {
  return {.name = "deville-tille",
          .summary = "For balanced samples: squared residuals on pi and each stage's \"balance\"",
          .designs = "fixed sizes without replacement, any strata and stages",
          .source = "make_deville_tille_matrix in R's svrep, after Deville and Tillé (2005)",
          .options = {removable_lonely_option()},
          .calibrates = true,
          .always_fpc = true,
          .make = make_estimator<DevilleTille>};
}

}  // namespace jackpot
