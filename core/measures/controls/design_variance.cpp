#include "core/measures/controls/design_variance.hpp"

#include <fmt/format.h>

#include <numeric>

namespace jackpot {
namespace {

/// The pairs of one group of 4,000 units, or of many smaller ones, take 64 MB.
constexpr std::size_t kMostPairs = 8'000'000;

/// A single draw is the same with replacement or without.
bool is_multinomial(const Stage& stage, const Group& group) {
  return draws_independently(stage) || (stage.method->fixed_size && group.n == 1);
}

}  // namespace

bool draws_independently(const Stage& stage) {
  return stage.method->replacement && stage.method->is_independent;
}

DesignVariance::DesignVariance(const Design& design)
    : design_(design), obstacles_(design.stages.size()) {
  // The last stages first: they also serve where an earlier one's variance is unknown.
  for (std::size_t s = design.stages.size(); s-- > 0;) {
    const Stage& stage = design.stages[s];
    for (const Group& group : stage.groups) {
      if (!group.sampler || is_multinomial(stage, group)) continue;
      obstacles_[s] = prepare(stage, group);
      if (!obstacles_[s].empty()) break;
    }
  }
}

std::string DesignVariance::prepare(const Stage& stage, const Group& group) {
  if (dependences_.contains(group.sampler.get())) return "";
  if (!stage.method->exact_joint || stage.method->replacement)
    return fmt::format("{} sampling has no exact joint probabilities", stage.method->name);
  const std::unique_ptr<JointProbabilities> joint = group.sampler->joint();
  if (const std::optional<double> d = joint->constant_d()) {
    dependences_[group.sampler.get()].shared = *d / (1 - *d);
    return "";
  }
  const std::size_t count = group.sampler_units();
  const std::size_t pairs = count * (count - 1) / 2;
  if (tabulated_ + pairs > kMostPairs)
    return fmt::format("{} sampling has too many pairs of units here to sum", stage.method->name);
  tabulated_ += pairs;

  std::vector<Index> units(count);
  std::iota(units.begin(), units.end(), 0);
  std::vector<double> square(count * count);
  Scratch scratch;
  joint->fill(units, scratch, square.data());
  std::vector<double>& triangle = dependences_[group.sampler.get()].triangle;
  triangle.reserve(pairs);
  for (Index k = 0; k < count; ++k) {
    for (Index l = 0; l < k; ++l)
      triangle.push_back(
          square[k * count + l] / (stage.pi[group.unit(k)] * stage.pi[group.unit(l)]) - 1);
  }
  return "";
}

std::string DesignVariance::obstacle(std::size_t first_stage) const {
  for (std::size_t s = first_stage; s < obstacles_.size(); ++s) {
    if (!obstacles_[s].empty()) return obstacles_[s];
  }
  return "";
}

/// Horvitz and Thompson's sum over k and l of (pi_kl / (pi_k pi_l) - 1) t_k t_l.
double DesignVariance::variance_of_draw(const Stage& stage, const Group& group,
                                        const std::vector<double>& totals,
                                        std::vector<double>& t) const {
  t.resize(group.sampler_units());
  double total = 0;
  double n = 0;
  for (Index k = 0; k < t.size(); ++k) {
    total += t[k] = totals[group.unit(k)];
    n += stage.pi[group.unit(k)];
  }
  // A sample of fixed size ignores a multiple of pi, and without it the sum does not cancel.
  const double centre = stage.method->fixed_size ? total / n : 0;
  double over_pi = 0;
  double squares = 0;
  for (Index k = 0; k < t.size(); ++k) {
    const double pi = stage.pi[group.unit(k)];
    t[k] -= centre * pi;
    over_pi += t[k] * t[k] / pi;
    squares += t[k] * t[k];
  }
  if (is_multinomial(stage, group)) return over_pi;

  const Dependence& dependence = dependences_.at(group.sampler.get());
  const double sum = total - centre * n;
  double pairs = dependence.shared * (sum * sum - squares);
  for (std::size_t k = 1, at = 0; !dependence.triangle.empty() && k < t.size(); at += k++)
    pairs += 2 * t[k] * std::inner_product(&t[0], &t[k], &dependence.triangle[at], 0.0);
  return over_pi - squares + pairs;
}

DesignVariance::Totals DesignVariance::over_groups(std::size_t s, const Totals& units) const {
  const Stage& stage = design_.stages[s];
  Totals groups{std::vector<double>(stage.groups.size()), std::vector<double>(stage.groups.size())};
  std::vector<double> room;
  for (Index g = 0; g < stage.groups.size(); ++g) {
    const Group& group = stage.groups[g];
    bool has_values = false;
    for (Index u = group.first; u < group.first + group.count; ++u) {
      groups.totals[g] += units.totals[u];
      if (units.variances[u] != 0) groups.variances[g] += units.variances[u] / stage.pi[u];
      has_values |= units.totals[u] != 0;
    }
    if (has_values && group.sampler && obstacles_[s].empty())
      groups.variances[g] += variance_of_draw(stage, group, units.totals, room);
  }
  return groups;
}

}  // namespace jackpot
