#include "core/statistics/models/fitted_regression.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/look_up.hpp"
#include "core/base/rounding.hpp"

namespace jackpot {
namespace {

/// The intercept that fits a log-linear model's total.
double log_linear_start(const kernels::ModelRows& x, const double* mass, const double* response) {
  double observed = 0;
  double exposure = 0;
  for (std::size_t r = 0; r < x.rows; ++r) {
    observed += response[r];
    exposure += x.offsets[r] == 0 ? mass[r] : mass[r] * std::exp(x.offsets[r]);
  }
  // Rounded, so that the last bits of the library's functions leave no trace in the solution.
  const double start = std::round(16 * std::log(observed / exposure)) / 16;
  return std::isfinite(start) ? start : 0;
}

}  // namespace

FittedRegression::FittedRegression(kernels::Link link, const ModelMatrix& matrix,
                                   const std::vector<double>& response,
                                   const WeightedElements& sample, Memory memory)
    : link_(link),
      matrix_(matrix),
      sample_(sample),
      terms_(matrix.names.size()),
      x_(matrix, sample, memory),
      design_weights_(sample.elements.weights),
      y_(sample.input(0)),
      weighted_y_(memory.kept.take<double>(sample.elements.size())),
      means_(memory.kept.take<double>(x_.rows())),
      solutions_(memory.kept.filled(sample.domains() * terms_, 0.0)),
      inverses_(memory.kept.take<double>(solutions_.size() * terms_)) {
  if (y_.empty()) y_ = look_up(response, sample.elements.rows, memory.kept);
  const Scratch::Scope scope(memory.temporary);
  double* const mass = memory.temporary.filled(x_.rows() + 1, 0.0).data();
  double* const totals = memory.temporary.filled(x_.rows() + 1, 0.0).data();
  for (std::size_t k = 0; k < y_.size(); ++k) {
    weighted_y_[k] = design_weights_[k] * y_[k];
    mass[x_.row_of()[k]] += sample.multipliers[k] * design_weights_[k];
    totals[x_.row_of()[k]] += sample.multipliers[k] * weighted_y_[k];
  }

  const std::span<double> results = memory.kept.filled<double>(solutions_.size(), NAN);
  const std::span<double> bounds = memory.kept.filled(results.size(), 0.0);
  const std::span<Failure> causes = memory.kept.filled(sample.domains(), Failure::kUndefined);
  for (Index d = 0; d < causes.size(); ++d) {
    const Index first = x_.first_row(d);
    if (x_.in_domain(d).rows > 0)
      causes[d] = solve(d, mass + first, totals + first, memory.temporary);
    if (causes[d] == Failure::kNone)
      write_results(d, results.subspan(d * terms_, terms_), bounds.subspan(d * terms_, terms_));
  }
  values = results;
  errors = bounds;
  failures = causes;
  replicate_failures = memory.kept.filled(causes.size(), Failure::kNone);
}

Failure FittedRegression::solve(Index domain, const double* mass, const double* response,
                                Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const kernels::ModelRows x = x_.in_domain(domain);
  if (matrix_.intercept && link_ == kernels::Link::kLog)
    solution(domain)[0] = log_linear_start(x, mass, response);
  ScoreSolver solver(link_, x, x_.reaches(domain), scratch);
  const Failure failure =
      solver.solve(mass, response, solution(domain), &means_[x_.first_row(domain)]);
  if (failure == Failure::kNone) invert(domain, solver, scratch);
  return failure;
}

void FittedRegression::invert(Index domain, const ScoreSolver& solver, Scratch& scratch) {
  const std::span<EightLanes> vectors = scratch.take<EightLanes>(terms_);
  for (std::size_t first = 0; first < terms_; first += EightLanes::kLanes) {
    const std::size_t count = std::min(EightLanes::kLanes, terms_ - first);
    std::ranges::fill(vectors, EightLanes{});
    for (std::size_t j = 0; first == 0 && j < terms_; ++j) vectors[j][0] = -x_.centres(domain)[j];
    for (std::size_t b = 0; b < count; ++b) vectors[first + b][b] = 1;
    solver.divide(vectors.data());
    for (std::size_t b = 0; b < count; ++b) {
      double* const row = &inverses_[(domain * terms_ + first + b) * terms_];
      for (std::size_t j = 0; j < terms_; ++j) row[j] = vectors[j][b];
    }
  }
}

/// The linear predictor is known to the solver's rounding, and a coefficient to that over its
/// column's size.
void FittedRegression::write_results(Index domain, std::span<double> results,
                                     std::span<double> bounds) const {
  const std::span<const double> beta = solution(domain);
  const std::span<const double> reaches = x_.reaches(domain);
  double size = link_ == kernels::Link::kIdentity ? 0 : 1;
  for (std::size_t j = 0; j < terms_; ++j) size += std::abs(beta[j]) * reaches[j];
  for (std::size_t j = 0; j < terms_; ++j) {
    results[j] = beta[j];
    bounds[j] = kSolverRounding / 10 * size / reaches[j];
    results[0] -= x_.centres(domain)[j] * beta[j];
    bounds[0] += std::abs(x_.centres(domain)[j]) * bounds[j];
  }
}

void FittedRegression::replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                                 EightLanes* reweighted_errors) const {
  Scratch& scratch = weights.scratch();
  EightLanes* const mass = scratch.filled(x_.rows() + 1, EightLanes{}).data();
  EightLanes* const totals = scratch.filled(x_.rows() + 1, EightLanes{}).data();
  weights.add(design_weights_, x_.row_of().data(), mass);
  weights.add(weighted_y_, x_.row_of().data(), totals);
  std::ranges::transform(errors, reweighted_errors, EightLanes::all);
  std::fill_n(reweighted_values, values.size(), EightLanes::all(NAN));
  for (Index d = 0; d < failures.size(); ++d) {
    if (failures[d] != Failure::kNone) continue;
    const Scratch::Scope scope(scratch);
    const std::span<EightLanes> beta = in_all_lanes(solution(d), scratch);
    const ScoreSolver::Failures causes =
        ScoreSolver(link_, x_.in_domain(d), x_.reaches(d), scratch)
            .solve(mass + x_.first_row(d), totals + x_.first_row(d), weights.used(), beta);
    EightLanes* const own = reweighted_values + d * terms_;
    for (std::size_t lane = 0; lane < weights.used(); ++lane) {
      if (causes[lane] != Failure::kNone) replicate_failures[d] = causes[lane];
      for (std::size_t j = 0; causes[lane] == Failure::kNone && j < terms_; ++j) {
        own[j][lane] = beta[j][lane];
        own[0][lane] -= x_.centres(d)[j] * beta[j][lane];
      }
    }
  }
}

std::span<const double> FittedRegression::slopes(Index domain, Index term, Scratch& scratch) const {
  const kernels::ModelRows x = x_.in_domain(domain);
  const double* const inverse = &inverses_[(domain * terms_ + term) * terms_];
  const std::span<double> out = scratch.filled(y_.size(), 0.0);
  for (std::size_t k = 0; k < out.size(); ++k) {
    // An earlier domain's row wraps round to a large number.
    const Index r = x_.row_of()[k] - x_.first_row(domain);
    if (r >= x.rows) continue;
    double leverage = 0;
    for (std::size_t i = r * x.entries; i < (r + 1) * x.entries; ++i)
      leverage += inverse[x.at[i]] * x.values[i];
    out[k] = design_weights_[k] * (y_[k] - means_[x_.row_of()[k]]) * leverage;
  }
  return out;
}

double FittedRegression::entry_slope(const ModelMatrix::Block& block, Index number,
                                     std::size_t element) const {
  if (std::ranges::count(block.numbers, number) == 0) return 0;
  const Index row = sample_.elements.rows[element];
  double slope = 1;
  for (const Index v : block.numbers) {
    const std::span<const double> given = sample_.input(v + 1);
    if (v != number) slope *= given.empty() ? matrix_.numbers[v].values[row] : given[element];
  }
  for (const ModelMatrix::Block::Coding& coding : block.codings) {
    if (matrix_.factors[coding.factor].levels.codes[row] < coding.first_level) return 0;
  }
  return slope;
}

std::span<const double> FittedRegression::input_slopes(Index domain, Index term, std::size_t input,
                                                       Scratch& scratch) const {
  const kernels::ModelRows x = x_.in_domain(domain);
  const double* const inverse = &inverses_[(domain * terms_ + term) * terms_];
  const std::span<const double> beta = solution(domain);
  const double as_offset = input == 0 ? 0 : std::ranges::count(matrix_.offsets, input - 1);
  const std::span<double> out = scratch.filled(y_.size(), 0.0);
  for (std::size_t k = 0; k < out.size(); ++k) {
    const Index r = x_.row_of()[k] - x_.first_row(domain);
    if (r >= x.rows) continue;
    // J^-1 x, and the derivatives of that and of the linear predictor by the input.
    double leverage = 0;
    double leverage_slope = 0;
    double predictor_slope = as_offset;
    for (std::size_t entry = 0, i = r * x.entries; entry < x.entries; ++entry, ++i) {
      const double slope = input == 0 ? 0 : entry_slope(matrix_.blocks[entry], input - 1, k);
      leverage += inverse[x.at[i]] * x.values[i];
      leverage_slope += inverse[x.at[i]] * slope;
      predictor_slope += beta[x.at[i]] * slope;
    }
    const double mu = means_[x_.row_of()[k]];
    const double mu_slope = link_ == kernels::Link::kIdentity ? 1
                            : link_ == kernels::Link::kLog    ? mu
                                                              : mu * (1 - mu);
    const double residual_slope = input == 0 ? 1 : -mu_slope * predictor_slope;
    out[k] = design_weights_[k] * sample_.multipliers[k] *
             (leverage_slope * (y_[k] - mu) + leverage * residual_slope);
  }
  return out;
}

}  // namespace jackpot
