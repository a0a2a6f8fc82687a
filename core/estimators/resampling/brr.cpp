#include <algorithm>
#include <bit>

#include "core/estimators/certain_psus.hpp"
#include "core/estimators/lonely.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"

namespace jackpot {
namespace {

/// In each reweighting one PSU of every pair gets the factor 2 - rho and the other rho, and the
/// variance is the mean squared change over (1 - rho)^2. Pair j follows column j + 1 of Sylvester's
/// Hadamard matrix, whose entry (r, c) is the parity of the bits that r and c share.
class BalancedRepeatedReplication final : public ResamplingEstimator {
 public:
  explicit BalancedRepeatedReplication(const EstimatorContext& context)
      : ResamplingEstimator(context, {.certain = read_certain(context),
                                      .balanced = std::bit_ceil(count_pairs(context) + 1)}),
        rho_(context.options.number("fay", 0)),
        random_(std::ranges::any_of(CertainPsus(context).strata(),
                                    [](const auto& stratum) { return stratum.n > 2; })) {}

  bool is_random() const override { return random_; }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    const std::span<Index> room = workspace.temporary().take<Index>(sample.psus());
    RandomWords words(stream, workspace.temporary(), random_ ? room.size() : 0);
    std::size_t paired = 0;
    for (const Pool& pool : stages[0].pools) {
      if (pool.size() < 2) continue;
      std::ranges::copy(pool.members, &room[paired]);
      if (pool.size() > 2) words.choose(room.subspan(paired, pool.size()), pool.size() - 1);
      paired += pool.size();
    }
    // As in R's survey, an entry of +1 favours the second PSU.
    const double factor[] = {rho_, 2 - rho_};
    resamples.stretch_by(1 / (1 - rho_));
    resamples.fill([&] {
      const LaneMatrix factors = workspace.filled(sample.psus(), 1);
      for (std::size_t j = 0; 2 * j < paired; ++j) {
        for (std::size_t b = 0; b < factors.lanes(); ++b) {
          const int parity = __builtin_parityll((resamples.done() + b) & (j + 1));
          factors(room[2 * j], b) = factor[parity];
          factors(room[2 * j + 1], b) = factor[1 - parity];
        }
      }
      return Resamples::Factors{factors};
    });
  }

 private:
  /// At least 1, so that a census has reweightings too.
  static std::size_t count_pairs(const EstimatorContext& context) {
    require_replicable_strata(context);
    const Design& design = context.plan.design;
    std::size_t pairs = 0;
    const CertainPsus certain(context);
    for (const auto& [stage, group, n] : certain.strata()) {
      if (n > 1 && n % 2 == 1) {
        context.options.fail("brr needs an even number of PSUs, but {} are drawn from {}", n,
                             design.describe_group(stage, group));
      }
      pairs += n / 2;
    }
    return std::max<std::size_t>(pairs, 1);
  }

  double rho_;
  bool random_;
};

}  // namespace

EstimatorMethod brr_method() {
  return {
      .name = "brr",
      .summary = "Balanced repeated replication; a stratum of more than 2 PSUs is paired at random",
      .designs = "an even number of PSUs in each stratum, any stages",
      .source = "brrweights in R's survey",
      .options = ResamplingEstimator::options(
          {{"fay", "Fay's coefficient (default 0)", ValueType::number(0, 1).but_not(1)},
           CertainPsus::option()}),
      .calibrates = true,
      .make = make_estimator<BalancedRepeatedReplication>};
}

}  // namespace jackpot
