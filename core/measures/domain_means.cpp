#include "core/measures/domain_means.hpp"

#include <array>
#include <cmath>
#include <map>
#include <numeric>

namespace jackpot {
namespace {

using Sums = DomainSums::Sums;

struct Averaged {
  const char* name;
  /// The measure of a domain that it averages, without its sign.
  const char* source;
  double (*of_sums)(const Sums&);
};

double mse_of(const Sums& s) { return s[DomainSums::kSquaredErrors] / s[DomainSums::kEstimated]; }

constexpr std::array<Averaged, 5> kAveraged = {
    {{"absolute-rb", "estimate-rb",
      [](const Sums& s) {
        return 100 * std::abs(s[DomainSums::kErrors] / s[DomainSums::kTruths]);
      }},
     {"mse", "mse", mse_of},
     {"rmse", "rmse", [](const Sums& s) { return std::sqrt(mse_of(s)); }},
     {"coverage", "coverage",
      [](const Sums& s) { return 100 * s[DomainSums::kHeld] / s[DomainSums::kJudged]; }},
     {"width", "width",
      [](const Sums& s) { return s[DomainSums::kWidths] / s[DomainSums::kMeasured]; }}}};

/// One measure, summed over domains.
class RunningMean {
 public:
  explicit RunningMean(const Measurement& first) : first_(first) {}

  void add(const Measurement& m, const Averaged& averaged, const DomainSums& sums) {
    cautions_ |= std::isnan(m.value) ? kSelectedSamples : m.cautions & kSelectedSamples;
    if (std::isnan(m.value)) return;
    sum_ += std::abs(m.value);
    ++domains_;
    Sums all = {};
    for (const Sums& group : sums.groups) {
      for (std::size_t i = 0; i < all.size(); ++i) all[i] += group[i];
    }
    for (std::size_t g = 0; g < sums.groups.size(); ++g) {
      Sums rest = all;
      for (std::size_t i = 0; i < all.size(); ++i) rest[i] -= sums.groups[g][i];
      const double change = averaged.of_sums(rest) - averaged.of_sums(all);
      // A domain that only this group has seen tells nothing of the noise.
      if (std::isfinite(change)) changes_[g] += change;
    }
  }

  Measurement finish(const char* name, std::uint64_t replicates, bool is_exact) const {
    const std::size_t groups = std::min<std::uint64_t>(replicates, changes_.size());
    const double centre = std::reduce(changes_.begin(), changes_.end()) / groups;
    double squares = 0;
    for (const double change : changes_) squares += change * change;
    const double variance = (squares - groups * centre * centre) * (groups - 1) / groups;
    const double se = is_exact ? 0 : std::sqrt(std::max(0.0, variance));
    const bool has_value = domains_ > 0;
    return {first_.subset,
            first_.statistic,
            first_.estimator,
            name,
            has_value ? sum_ / domains_ : NAN,
            has_value ? se / domains_ : NAN,
            replicates,
            has_value ? cautions_ : Cautions{0}};
  }

 private:
  Measurement first_;
  double sum_ = 0;
  double domains_ = 0;
  Cautions cautions_ = 0;
  /// By group: how the sum changes without it.
  std::array<double, DomainSums::kGroups> changes_ = {};
};

}  // namespace

std::vector<Measurement> mean_over_domains(const SubsetTally& tally, const MeasureLayout& layout,
                                           std::span<const Measurement> measurements) {
  // By estimator, with the estimate first, and by position in kAveraged.
  std::map<std::pair<std::optional<std::size_t>, std::size_t>, RunningMean> running;
  for (const Measurement& m : measurements) {
    for (std::size_t a = 0; a < kAveraged.size(); ++a) {
      if (m.measure != kAveraged[a].source) continue;
      const DomainSums& sums =
          m.estimator
              ? tally.further.variances[m.statistic * layout.estimators() + *m.estimator].sums
              : tally.further.points[m.statistic].sums;
      running.try_emplace({m.estimator, a}, m).first->second.add(m, kAveraged[a], sums);
    }
  }
  std::vector<Measurement> means;
  means.reserve(running.size());
  for (const auto& [key, mean] : running) {
    const std::uint64_t most = key.first ? layout.most_replicates(*key.first) : UINT64_MAX;
    means.push_back(
        mean.finish(kAveraged[key.second].name, std::min(most, tally.replicates), layout.exact));
  }
  return means;
}

}  // namespace jackpot
