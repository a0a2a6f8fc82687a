#include "tests/core/estimators/plain_formulas.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "core/design/inclusion.hpp"

namespace jackpot::testing::plain {
namespace {

Real sum_of(const Vector& a) { return std::accumulate(a.begin(), a.end(), 0.0L); }

Real squares_of(const Vector& a, Real centre = 0) {
  Real sum = 0;
  for (const Real value : a) sum += (value - centre) * (value - centre);
  return sum;
}

const Node& holder(const std::vector<Node>& nodes, std::size_t k) {
  return *std::ranges::find_if(nodes, [k](const Node& node) { return k < node.end; });
}

/// pi_kl / (pi_k pi_l), given that the group which holds both rows is reached.
Real dependence(const Drawn& sample, const std::vector<Node>& group, std::size_t k, std::size_t l,
                const std::string& choice) {
  if (group.empty()) return 1;
  const Node& a = holder(group, k);
  const Node& b = holder(group, l);
  if (&a == &b) return dependence(sample, a.children, k, l, choice) / a.pi;
  const Real joint = sample.joint(a, b, choice);
  return joint > 0 ? joint / (a.pi * b.pi) : NAN;
}

void collect_rows(const Node& node, std::size_t last, std::vector<Node>& rows) {
  if (node.stage == last) rows.push_back(node);
  for (const Node& child : node.children) collect_rows(child, last, rows);
}

}  // namespace

Formulas::Formulas(const Drawn& sample, Estimate estimate)
    : s_(sample),
      estimate_(std::move(estimate)),
      theta_(estimate_(sample.weights)),
      linear_(linearized(estimate_, sample.weights)) {}

Real Formulas::magnitude() const { return squares_of(linear_) + 1e-12L * theta_ * theta_; }

std::string Formulas::option(const char* key, const char* fallback) const {
  return options_.value(key, std::string(fallback));
}

bool Formulas::is_lonely(std::size_t h) const {
  return s_.design.stages[0].method->fixed_size && s_.strata[h].size() == 1 &&
         s_.design.stages[0].groups[h].certain.empty();
}

std::size_t Formulas::lonely_strata() const {
  std::size_t count = 0;
  for (std::size_t h = 0; h < s_.strata.size(); ++h) count += is_lonely(h) ? 1 : 0;
  return count;
}

Real Formulas::scale(std::size_t h) const {
  if (is_lonely(h)) return 0;
  const Real strata = s_.strata.size();
  return option("lonely", "") == "average" ? strata / (strata - lonely_strata()) : 1;
}

Real Formulas::adjustment(bool corrected) const {
  Real sum = 0;
  for (std::size_t h = 0; option("lonely", "") == "adjust" && h < s_.strata.size(); ++h) {
    if (!is_lonely(h)) continue;
    const Node& psu = s_.strata[h][0];
    sum += (corrected ? 1 - psu.pi : 1) * std::pow(sum_over(psu, linear_), 2);
  }
  return sum;
}

bool Formulas::fails_as_lonely() const {
  for (std::size_t h = 0; option("lonely", "fail") == "fail" && h < s_.strata.size(); ++h) {
    if (s_.strata[h].size() == 1 && s_.design.stages[0].groups[h].sampler) return true;
  }
  return false;
}

Real Formulas::without(const std::vector<Node>& stratum, const std::vector<bool>& deleted) const {
  const Real left = std::count(deleted.begin(), deleted.end(), false);
  Vector w = s_.weights;
  for (std::size_t j = 0; j < stratum.size(); ++j) {
    for (std::size_t k = stratum[j].begin; k < stratum[j].end; ++k)
      w[k] *= deleted[j] ? 0 : stratum.size() / left;
  }
  return estimate_(w);
}

Vector Formulas::changes(const std::vector<Node>& stratum) const {
  Vector changes(stratum.size(), 0);
  for (std::size_t j = 0; stratum.size() > 1 && j < stratum.size(); ++j) {
    std::vector<bool> deleted(stratum.size(), false);
    deleted[j] = true;
    changes[j] = theta_ - without(stratum, deleted);
  }
  return changes;
}

Formulas::Units Formulas::rows() const {
  Units units(s_.strata.size());
  for (std::size_t h = 0; h < units.size(); ++h) {
    for (const Node& psu : s_.strata[h]) collect_rows(psu, s_.design.last(), units[h]);
  }
  return units;
}

/// Escobar and Berger (2013, Statistica Sinica), (3.2).
Vector Formulas::campbell_values() const {
  Vector e;
  for (std::size_t k = 0; k < s_.size(); ++k) {
    Vector w = s_.weights;
    w[k] = 0;
    e.push_back((1 - s_.weights[k] / sum_of(s_.weights)) * (theta_ - estimate_(w)));
  }
  return e;
}

/// Escobar and Berger (2013, Canad. J. Statist.), (2) and (3).
Vector Formulas::escobar_berger_values() const {
  const Json alpha = options_.value("alpha", Json(1));
  const Real n = s_.design.expected_size(s_.design.last());
  Vector e;
  for (std::size_t k = 0; k < s_.size(); ++k) {
    Vector w = s_.weights;
    const Real a = alpha == "b" ? 1 + std::log(n) / std::log(w[k] + 1 / n) : alpha.get<double>();
    const Real rho = std::pow(w[k], 1 - a);
    w[k] -= rho;
    e.push_back(s_.weights[k] * (theta_ - estimate_(w)) / rho);
  }
  return e;
}

/// The HT or SYG form over all pairs of rows. D is 0 across strata.
Real Formulas::double_sum(const Vector& e) const {
  const std::string choice = option("joint", "exact");
  const bool ht = option("form", "ht") == "ht";
  Real sum = 0;
  for (std::size_t h = 0; h < s_.strata.size(); ++h) {
    const std::vector<Node>& psus = s_.strata[h];
    if (psus.empty()) continue;
    for (std::size_t k = psus.front().begin; k < psus.back().end; ++k) {
      for (std::size_t l = psus.front().begin; l <= k; ++l) {
        Real d = 1 - 1 / dependence(s_, psus, k, l, choice);
        const Node& psu = holder(psus, k);
        d += (scale(h) - 1) * (l >= psu.begin ? 1 - psu.pi : d);
        sum += (k == l ? 1 : 2) * d * (ht ? e[k] * e[l] : -(e[k] - e[l]) * (e[k] - e[l]) / 2);
      }
    }
  }
  return sum + adjustment(true);
}

/// Arnab and Arcos (2.6), applied again inside each unit. `reach` is the group's probability.
Real Formulas::stagewise(const std::vector<Node>& group, Real reach, Real own_scale) const {
  Real sum = 0;
  for (const Node& a : group) {
    const Real ya = reach * sum_over(a, linear_);
    if (!s_.design.stages[a.stage].method->fixed_size) sum += own_scale * (1 - a.pi) * ya * ya;
    for (const Node* b = group.data(); own_scale != 0 && b != &a; ++b) {
      const Real joint = s_.joint(a, *b, option("joint", "exact"));
      const Real difference = ya - reach * sum_over(*b, linear_);
      sum += joint > 0 ? own_scale * (a.pi * b->pi - joint) / joint * difference * difference : NAN;
    }
    sum += stagewise(a.children, reach * a.pi, 1) / a.pi;
  }
  return sum;
}

/// Kott and Liao (3.2).
Real Formulas::ultimate_cluster() const {
  Real sum = 0;
  for (std::size_t h = 0; h < s_.strata.size(); ++h) {
    Vector q;
    for (const Node& psu : s_.strata[h]) q.push_back(sum_over(psu, linear_));
    const Real n = q.size();
    if (n > 1) sum += scale(h) * n / (n - 1) * squares_of(q, sum_of(q) / n);
  }
  return fails_as_lonely() ? NAN : sum + adjustment(false);
}

Real Formulas::berger() const {
  const Vector e = campbell_values();
  Real sum = 0 * sum_of(e);
  for (std::size_t h = 0; h < s_.strata.size(); ++h) {
    const Real n = s_.strata[h].size();
    Vector moments(3, 0);
    for (const Node& row : s_.strata[h]) {
      for (int power = 0; power < 3; ++power)
        moments[power] += n / (n - 1) * (1 - row.pi) * std::pow(e[row.begin], power);
    }
    if (n > 1 && moments[0] > 0)
      sum += scale(h) * (moments[2] - moments[1] * moments[1] / moments[0]);
  }
  return sum + adjustment(true);
}

/// Kott and Liao (4.2), with lonely strata as in R's JKn.
Real Formulas::jackknife(const Units& units, bool about_mean) const {
  const Real strata = units.size();
  Real sum = 0;
  Real whole_strata = 0;
  Real count = 0;
  for (std::size_t h = 0; h < units.size(); ++h) {
    const Real n = units[h].size();
    count += n;
    if (is_lonely(h) && option("lonely", "") == "adjust") {
      Vector w = s_.weights;
      for (std::size_t k = 0; k < w.size(); ++k)
        w[k] *= k >= units[h][0].begin && k < units[h][0].end ? 0 : strata / (strata - 1);
      whole_strata += (strata - 1) / strata * std::pow(estimate_(w) - theta_, 2);
    }
    if (n < 2 || is_lonely(h)) continue;
    const Real label = std::stod("0" + s_.design.strata[h]);
    const Real population = units[h][0].stage == 0 ? s_.design.stages[0].groups[h].count
                            : label == 0           ? s_.frame.rows()
                                                   : std::ranges::count(s_.frame["stratum"], label);
    const Vector change = changes(units[h]);
    sum += (options_.value("fpc", false) ? 1 - n / population : 1) * (n - 1) / n *
           squares_of(change, about_mean ? sum_of(change) / n : 0);
  }
  if (option("lonely", "") == "average") sum *= count / (count - lonely_strata());
  return fails_as_lonely() ? NAN : sum + whole_strata;
}

/// Arnab and Arcos (3.1). A group of m counts (n - m) / n, which is (k - 1) / k if all are equal.
Real Formulas::grouped(const std::vector<Node>& stratum, const std::vector<int>& group,
                       int k) const {
  Vector share;
  Vector value;
  for (int g = 0; g < k; ++g) {
    std::vector<bool> deleted(group.size());
    for (std::size_t j = 0; j < group.size(); ++j) deleted[j] = group[j] == g;
    share.push_back(1 - static_cast<Real>(std::ranges::count(group, g)) / group.size());
    value.push_back(without(stratum, deleted));
  }
  const Real mean = std::inner_product(share.begin(), share.end(), value.begin(), 0.0L) / (k - 1);
  Real sum = 0;
  for (int g = 0; g < k; ++g) sum += share[g] * (value[g] - mean) * (value[g] - mean);
  return sum;
}

/// (4.5), and (4.6) with the mean of p_i.
Real Formulas::arnab_arcos() const {
  Real sum = 0;
  for (std::size_t h = 0; h < s_.strata.size(); ++h) {
    const Real n = s_.strata[h].size();
    if (n == 1) {
      sum += stagewise(s_.strata[h], 1, 0);
      continue;
    }
    Real squares = 0;
    Real y = 0;
    Real plain_sum = 0;
    Real first = 0;
    for (const Node& psu : s_.strata[h]) {
      const Real y_i = psu.pi * sum_over(psu, linear_);
      first += (y_i * y_i - stagewise(psu.children, psu.pi, 1)) / psu.pi;
      y += y_i / psu.pi;
      plain_sum += y_i;
      squares += psu.pi / n / n;
    }
    if (option("squares", "population") == "population") {
      const Stage& stage = s_.design.stages[0];
      squares =
          squares_of({&stage.pi[stage.first[h]], stage.pi.data() + stage.first[h + 1]}) / n / n;
    }
    const Vector change = changes(s_.strata[h]);
    const Real v_j = (n - 1) / n * squares_of(change, sum_of(change) / n);
    sum += (v_j - (first - 2 * y / n * plain_sum + y * y * squares)) / (1 - squares);
  }
  return sum;
}

/// Escobar and Berger (2013, Statistica Sinica), (4.2) to (4.4).
Real Formulas::cluster_term(Vector& phi, Vector& squares) const {
  const Stage& stage = s_.design.stages[0];
  const Units elements = rows();
  Real sum = 0;
  for (std::size_t h = 0; h < s_.strata.size(); ++h) {
    const Real clusters = s_.strata[h].size();
    const Real n = elements[h].size();
    for (const Real change : changes(elements[h]))
      squares.push_back(std::pow((n - 1) / n * change, 2));
    const Vector change = changes(s_.strata[h]);
    Real d = 0;
    Real linear = 0;
    for (std::size_t i = 0; i < change.size(); ++i) {
      const Node& psu = s_.strata[h][i];
      const Real m = psu.children.size();
      const Real size = s_.design.stages[1].groups[psu.unit].count;
      const Real star = size == 1 ? psu.pi : psu.pi * m / (m - 1) * (size - 1) / size;
      const Real sigma = (clusters - 1) / clusters * change[i];
      phi.resize(psu.end, size == 1 ? 0 : star * (size - m) / (size - 1));
      sum += scale(h) * (1 - star) * sigma * sigma;
      linear += (1 - psu.pi) * sigma;
      d += 1 - psu.pi;
    }
    if (option("d", "population") == "population") {
      d = 0;
      for (Index i = stage.first[h]; i < stage.first[h + 1]; ++i)
        d += stage.pi[i] * (1 - stage.pi[i]);
    }
    if (d > 0) sum -= scale(h) * linear * linear / d;
  }
  return sum + adjustment(true);
}

Real Formulas::variance(const Json& options) {
  options_ = options;
  const std::string method = option("method", "");
  if (method == "linearization") return double_sum(linear_);
  if (method == "campbell") return double_sum(campbell_values());
  if (method == "escobar-berger") return double_sum(escobar_berger_values());
  if (method == "with-replacement") return ultimate_cluster();
  if (method == "berger") return berger();
  if (method == "jackknife") return jackknife(rows(), option("center", "mean") == "mean");
  if (method == "delete-cluster") return jackknife(s_.strata, false);
  if (method == "group-jackknife") return jackknife(s_.strata, true);
  if (method == "arnab-arcos") return arnab_arcos();
  if (method == "two-stage-unbiased") {
    Real sum = adjustment(true);
    for (std::size_t h = 0; h < s_.strata.size(); ++h) sum += stagewise(s_.strata[h], 1, scale(h));
    return sum;
  }
  if (method != "two-stage-jackknife") throw std::invalid_argument("no formula for " + method);
  Vector phi;
  Vector squares;
  const Real v_clu = cluster_term(phi, squares);
  return std::inner_product(phi.begin(), phi.end(), squares.begin(), v_clu);
}

Vector Formulas::possible_variances(const Json& options) {
  options_ = options;
  Vector values;
  if (options.contains("groups")) {
    const int k = options["groups"];
    values = {0};
    for (const std::vector<Node>& stratum : s_.strata) {
      std::vector<int> group(stratum.size());
      for (std::size_t j = 0; j < group.size(); ++j) group[j] = j % k;
      std::ranges::sort(group);
      Vector sums;
      do {
        const Real term = grouped(stratum, group, k);
        for (const Real before : values) sums.push_back(before + term);
      } while (std::ranges::next_permutation(group).found);
      values = sums;
    }
    return values;
  }

  // (4.5), for every subsample that holds the certain rows.
  Vector phi;
  Vector squares;
  const Real v_clu = cluster_term(phi, squares);
  const int n = std::min<int>(s_.size() * options["subsample"].get<double>(),
                              s_.size() - std::ranges::count(phi, 0));
  const std::vector<double> pi =
      inclusion_probabilities(std::vector<double>(phi.begin(), phi.end()), n);
  for (unsigned subset = 0; subset < 1U << s_.size(); ++subset) {
    bool possible = std::popcount(subset) == n;
    Real value = v_clu;
    for (std::size_t k = 0; possible && k < s_.size(); ++k) {
      const bool taken = (subset >> k & 1) != 0;
      possible = pi[k] != (taken ? 0 : 1);
      if (taken) value += phi[k] * squares[k] / pi[k];
    }
    if (possible) values.push_back(value);
  }
  return values;
}

}  // namespace jackpot::testing::plain
