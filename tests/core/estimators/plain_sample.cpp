#include "tests/core/estimators/plain_sample.hpp"

#include <cmath>
#include <numeric>

#include "studies/engine/simulator.hpp"

namespace jackpot::testing::plain {

Drawn::Drawn(const Sample& sample, const RandomFrame& population)
    : design(sample.plan->design),
      frame(population),
      strata(design.strata.size()),
      responds(sample.responds.begin(), sample.responds.end()) {
  for (Index h = 0; h < strata.size(); ++h) {
    for (Index j = sample.strata()[h]; j < sample.strata()[h + 1]; ++j)
      strata[h].push_back(grow(sample, 0, h, j, 1));
  }
}

Node Drawn::grow(const Sample& sample, std::size_t stage, Index group, Index position,
                 Real weight) {
  const Index unit = sample.stages[stage].units[position];
  Node node{stage, unit, group, design.stages[stage].pi[unit], size(), 0, {}};
  if (stage == design.last()) {
    rows.push_back(design.rows[unit]);
    weights.push_back(weight / node.pi);
  } else {
    const Segments below = sample.stages[stage + 1].groups;
    for (Index j = below[position]; j < below[position + 1]; ++j)
      node.children.push_back(grow(sample, stage + 1, unit, j, weight / node.pi));
  }
  node.end = size();
  return node;
}

Vector Drawn::column(const std::string& name) const {
  Vector values;
  for (const Index row : rows) values.push_back(name == "1" ? 1 : frame[name][row]);
  return values;
}

Real Drawn::joint(const Node& a, const Node& b, const std::string& choice) const {
  if (a.pi == 1 || b.pi == 1) return a.pi * b.pi;
  const Stage& stage = design.stages[a.stage];
  const Group& group = stage.groups[a.group];
  const std::string& method = stage.method->name;
  const Real n = group.n;
  if (method == "poisson") return a.pi * b.pi;
  if (method == "srs" && (choice == "exact" || a.stage > 0))
    return n * (n - 1) / group.count / (group.count - 1);
  if (choice == "exact") {
    const std::vector<Index> pair = {group.sampler_number(std::min(a.unit, b.unit)),
                                     group.sampler_number(std::max(a.unit, b.unit))};
    std::vector<double> square(4);
    static Scratch scratch;
    const Scratch::Scope scope(scratch);
    group.sampler->joint()->fill(pair, scratch, square.data());
    return square[2];
  }

  Real d = 0;
  Real s2 = 0;
  Real s3 = 0;
  for (Index k = group.first; k < group.first + group.count; ++k) {
    const Real pi = stage.pi[k];
    if (pi == 1) continue;
    d += pi * (1 - pi);
    s2 += pi * pi / (n * n);
    s3 += pi * pi * pi / (n * n * n);
  }
  if (choice != "asok-sukhatme") return a.pi * b.pi * (1 - (1 - a.pi) * (1 - b.pi) / d);
  // Arnab and Arcos (2.2).
  const Real p = a.pi / n;
  const Real q = b.pi / n;
  return n * (n - 1) * p * q *
         (1 + (p + q - s2) + 2 * (p * p + q * q) - 2 * s3 - (n - 2) * p * q +
          (n - 3) * (p + q) * s2 - (n - 3) * s2 * s2);
}

Json statistics() {
  return {{"total", "total(y)"},
          {"mean", "mean(y)"},
          {"ratio", "ratio(y, x)"},
          {"variance", "variance(y)"},
          {"correlation", "correlation(y, x)"},
          {"slope", "slope(y, x)"},
          {"domain", "total(y * (domain == 1))"},
          {"rare", "total(y * rare) / total(rare)"},
          {"own", "log(total(y)) * sqrt(total(x)) - exp(-mean(x) / 5) + mean(y)^2 + total(x)^0.3"}};
}

Estimate statistic(const std::string& label, const Drawn& sample) {
  return [label, responds = sample.responds, y = sample.column("y"), x = sample.column("x"),
          one = sample.column("1"), domain = sample.column("domain"),
          rare = sample.column("rare")](const Vector& w) -> Real {
    const auto total = [&](const Vector& a, const Vector& b, Real less_a = 0, Real less_b = 0) {
      Real sum = 0;
      for (std::size_t k = 0; k < w.size(); ++k)
        sum += responds[k] * w[k] * (a[k] - less_a) * (b[k] - less_b);
      return sum;
    };
    const auto mean = [&](const Vector& a) { return total(a, one) / total(one, one); };
    const auto covariance = [&](const Vector& a, const Vector& b) {
      return total(a, b, mean(a), mean(b)) / total(one, one);
    };
    if (label == "total") return total(y, one);
    if (label == "mean") return mean(y);
    if (label == "ratio") return total(y, one) / total(x, one);
    if (label == "variance") return covariance(y, y);
    if (label == "slope") return covariance(y, x) / covariance(x, x);
    if (label == "domain") return total(y, domain);
    if (label == "rare") return total(y, rare) / total(one, rare);
    if (label == "correlation")
      return covariance(y, x) / std::sqrt(covariance(y, y) * covariance(x, x));
    return std::log(total(y, one)) * std::sqrt(total(x, one)) - std::exp(-mean(x) / 5) +
           mean(y) * mean(y) + std::exp(0.3L * std::log(total(x, one)));
  };
}

Vector linearized(const Estimate& estimate, const Vector& weights) {
  constexpr Real kStep = 1e-6L;
  Vector e;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    Vector up = weights;
    Vector down = weights;
    up[k] *= 1 + kStep;
    down[k] *= 1 - kStep;
    e.push_back((estimate(up) - estimate(down)) / (2 * kStep));
  }
  return e;
}

Real sum_over(const Node& node, const Vector& values) {
  return std::accumulate(values.begin() + node.begin, values.begin() + node.end, 0.0L);
}

void for_each_replicate(
    const TestStudy& test, const RandomFrame& frame, std::size_t replicates,
    const std::function<void(const Drawn&, const Outcomes&, std::size_t)>& visit) {
  Study study(test.request());
  const std::shared_ptr<const Scenario> scenario = study.scenario(0);
  // Two batches, and replicates from either side of the boundary between them.
  const std::size_t lanes = scenario->plan.lanes;
  const std::size_t first = lanes - std::min(lanes, replicates / 2);
  Simulator simulator;
  const Outcomes& outcomes = simulator.simulate(*scenario, 0, first + replicates);
  Batch batch;
  for (std::size_t r = first; r < first + replicates; ++r) {
    if (r == first || r % lanes == 0) batch.draw(scenario->plan, r - r % lanes);
    visit(Drawn(batch.sample(r % lanes), frame), outcomes, r);
  }
}

bool agree(double found, Real expected, Real margin) {
  return std::isfinite(expected) ? std::abs(found - expected) <= margin : !std::isfinite(found);
}

}  // namespace jackpot::testing::plain
