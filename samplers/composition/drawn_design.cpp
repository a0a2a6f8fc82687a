#include "samplers/composition/drawn_design.hpp"

#include <algorithm>
#include <numeric>

#include "core/design/sampler.hpp"
#include "samplers/registry.hpp"

namespace jackpot {
namespace {

class AllOnce final : public Sampler {
 public:
  explicit AllOnce(Index units) : units_(units) {}

  Index draw(Stream& /*stream*/, Scratch& /*scratch*/, Index* out) const override {
    std::iota(out, out + units_, 0);
    return units_;
  }

 private:
  Index units_;
};

const SamplerMethod& unknown_method() {
  static const SamplerMethod method{.name = "user-defined",
                                    .summary = "A script's function",
                                    .source = "the script",
                                    .replacement = true,
                                    .is_independent = true};
  return method;
}

/// Gives a stage its groups, from `first`. Their units are drawn, or else certain.
void add_groups(Stage& stage, bool are_drawn) {
  for (std::size_t g = 0; g + 1 < stage.first.size(); ++g) {
    Group& group = stage.groups.emplace_back();
    group.first = stage.first[g];
    group.count = stage.first[g + 1] - stage.first[g];
    if (are_drawn) {
      group.n = group.count;
      if (group.n > 0) group.sampler = std::make_shared<AllOnce>(group.n);
    } else {
      group.certain.resize(group.count);
      std::iota(group.certain.begin(), group.certain.end(), group.first);
    }
  }
  stage.same_size = std::ranges::all_of(
      stage.groups, [&](const Group& group) { return group.count == stage.groups[0].count; });
}

}  // namespace

Design design_of_sample(const DrawnRows& drawn, std::vector<Index>& order) {
  const bool is_clustered = !drawn.psus.empty();
  const auto psu_of = [&](Index k) {
    return std::pair(drawn.strata[k], is_clustered ? drawn.psus[k] : k);
  };
  order.resize(drawn.rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, psu_of);

  Design design{drawn.stratum_labels, {Stage()}, {}};
  Stage& psus = design.stages[0];
  psus.method = &unknown_method();
  Stage rows;
  rows.method = find_sampler("srs");
  psus.first.assign(design.strata.size() + 1, 0);
  for (Index k = 0; k < order.size(); ++k) {
    design.rows.push_back(drawn.rows[order[k]]);
    rows.overall_pi.push_back(1 / drawn.weights[order[k]]);
    if (k > 0 && psu_of(order[k]) == psu_of(order[k - 1])) continue;
    rows.first.push_back(k);
    psus.pi.push_back(rows.overall_pi.back());
    ++psus.first[drawn.strata[order[k]] + 1];
    if (is_clustered) psus.labels.push_back(std::to_string(psus.pi.size()));
  }
  std::partial_sum(psus.first.begin(), psus.first.end(), psus.first.begin());
  psus.overall_pi = psus.pi;
  add_groups(psus, true);
  if (!is_clustered) return design;
  psus.cluster = ".psu";
  rows.first.push_back(order.size());
  rows.pi.assign(order.size(), 1);
  add_groups(rows, false);
  design.stages.push_back(std::move(rows));
  return design;
}

}  // namespace jackpot
