#include "tests/core/estimators/plain_calibration.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace jackpot::testing::plain {
namespace {

/// Each variable in the whole frame.
std::vector<Vector> variables_of(const RandomFrame& frame, const Json& names) {
  std::vector<Vector> variables;
  for (const Json& name : names) {
    if (name == "1") {
      variables.emplace_back(frame.rows(), 1);
    } else if (name == "factor(cell)") {
      for (const double level : {0, 1, 2}) {
        Vector& indicator = variables.emplace_back();
        for (const double cell : frame["cell"]) indicator.push_back(cell == level ? 1 : 0);
      }
    } else {
      const std::vector<double>& column = frame[name.get<std::string>()];
      variables.emplace_back(column.begin(), column.end());
    }
  }
  return variables;
}

Vector sampled_part(const Vector& variable, const Drawn& sample) {
  Vector values;
  for (const Index row : sample.rows) values.push_back(variable[row]);
  return values;
}

Real length_of(const Vector& a) {
  return std::sqrt(std::inner_product(a.begin(), a.end(), a.begin(), 0.0L));
}

/// Gauss-Jordan on rows that end with their right-hand side. An equation 0 = 0 leaves its unknown
/// 0.
Vector eliminate(std::vector<Vector> rows) {
  const std::size_t p = rows.size();
  for (std::size_t i = 0; i < p; ++i) {
    if (length_of(rows[i]) == 0) rows[i][i] = 1;
  }
  for (std::size_t i = 0; i < p; ++i) {
    for (std::size_t j = i + 1; j < p; ++j) {
      if (std::abs(rows[j][i]) > std::abs(rows[i][i])) std::swap(rows[i], rows[j]);
    }
    for (std::size_t j = 0; j < p; ++j) {
      const Real factor = rows[j][i] / rows[i][i];
      for (std::size_t k = 0; j != i && k <= p; ++k) rows[j][k] -= factor * rows[i][k];
    }
  }
  Vector solution;
  for (std::size_t i = 0; i < p; ++i) solution.push_back(rows[i][p] / rows[i][i]);
  return solution;
}

}  // namespace

Calibrator::Calibrator(const Drawn& sample, const Json& settings)
    : sample_(sample), settings_(settings) {
  for (const Vector& z : variables_of(sample.frame, settings["variables"])) {
    z_.push_back(sampled_part(z, sample));
    population_totals_.push_back(std::accumulate(z.begin(), z.end(), 0.0L));
  }
  for (const Vector& x : variables_of(sample.frame, settings.value("model", settings["variables"])))
    x_.push_back(sampled_part(x, sample));
  g_ = solve(sample.weights, Vector(z_.size(), 0));
}

/// (5.2). C does not change the weights, so it is chosen here unlike the engine's.
Calibrator::Adjusted Calibrator::adjust(const Vector& g) const {
  const bool linear = settings_["function"] == "linear";
  const bool raking = settings_["function"] == "raking";
  const bool logit = !linear && !raking;
  const Real l = logit ? settings_["bounds"][0].get<double>() : 0;
  const bool bounded = logit && !settings_["bounds"][1].is_null();
  const Real top = bounded ? settings_["bounds"][1].get<double>() : 0;
  const Real c = l + 0.7L;
  const Real a = bounded ? (top - l) / ((c - l) * (top - c)) : 1 / (c - l);
  const Real b = bounded ? top * (c - l) / (top - c) : c - l;

  Adjusted at;
  for (std::size_t k = 0; k < sample_.size(); ++k) {
    Real u = 0;
    for (std::size_t j = 0; j < g.size(); ++j) u += g[j] * x_[j][k];
    const Real rise = b * std::exp(a * u);
    const Real f = linear   ? 1 + u
                   : raking ? std::exp(u)
                            : (l + rise) / (bounded ? 1 + rise / top : 1);
    const Real slope = (bounded ? (top - f) / (top - c) : 1) * (f - l) / (c - l);
    at.f.push_back(sample_.responds[k] == 0 ? 0 : f);
    at.derivative.push_back(sample_.responds[k] == 0 ? 0 : linear ? 1 : raking ? f : slope);
  }
  return at;
}

Vector Calibrator::gap(const Vector& d, const Vector& f) const {
  const bool to_sample = settings_["to"] == "sample";
  Vector gap = to_sample ? Vector(z_.size(), 0) : population_totals_;
  for (std::size_t j = 0; j < z_.size(); ++j) {
    for (std::size_t k = 0; k < d.size(); ++k)
      gap[j] += d[k] * ((to_sample ? 1 : 0) - f[k]) * z_[j][k];
  }
  return gap;
}

Vector Calibrator::step(const Vector& d, const Adjusted& at) const {
  const Vector missing = gap(d, at.f);
  std::vector<Vector> rows(z_.size(), Vector(z_.size(), 0));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < rows.size(); ++j) {
      for (std::size_t k = 0; k < d.size(); ++k)
        rows[i][j] += d[k] * at.derivative[k] * z_[i][k] * x_[j][k];
    }
    rows[i].push_back(missing[i]);
  }
  return eliminate(rows);
}

std::optional<Vector> Calibrator::solve(const Vector& d, Vector g) const {
  const Real rounding = 1e-17L * length_of(population_totals_);
  Adjusted at = adjust(g);
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Real distance = length_of(gap(d, at.f));
    if (distance < rounding) return g;
    const Vector direction = step(d, at);
    const Vector from = g;
    Real length = settings_["function"] == "linear" ? 1 : std::min(1.0L, 2 / length_of(direction));
    for (int halving = 0;; ++halving, length /= 2) {
      if (halving == 20) return distance < 1e4 * rounding ? std::optional(from) : std::nullopt;
      for (std::size_t j = 0; j < g.size(); ++j) g[j] = from[j] + length * direction[j];
      at = adjust(g);
      if (length_of(gap(d, at.f)) < distance) break;
    }
  }
  return std::nullopt;
}

bool Calibrator::is_nearly_saturated() const {
  return g_ && std::ranges::count_if(adjust(*g_).derivative,
                                     [](Real slope) { return slope > 1e-4; }) <= std::ssize(z_);
}

Vector Calibrator::weights(const Vector& d) const {
  const std::optional<Vector> g = g_ ? solve(d, *g_) : g_;
  Vector w = g ? adjust(*g).f : Vector(d.size(), NAN);
  for (std::size_t k = 0; k < w.size(); ++k) w[k] *= d[k];
  return w;
}

Vector Calibrator::alternative_weights(const Vector& d) const {
  if (!g_) return Vector(d.size(), NAN);
  const Adjusted at = adjust(*g_);
  const Vector lambda = step(d, at);
  Vector w;
  for (std::size_t k = 0; k < d.size(); ++k) {
    w.push_back(d[k] * at.f[k]);
    for (std::size_t j = 0; j < lambda.size(); ++j)
      w[k] += lambda[j] * d[k] * at.derivative[k] * x_[j][k];
  }
  return w;
}

}  // namespace jackpot::testing::plain
