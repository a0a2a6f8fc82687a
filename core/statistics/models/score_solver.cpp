#include "core/statistics/models/score_solver.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/kernels/cholesky_kernels.hpp"

namespace jackpot {
namespace {

/// Under separation each step moves the linear predictor by about 1, for ever.
constexpr int kMostScoringSteps = 60;
/// These three are sizes of a step in the linear predictor. A step below this one ends the search,
/// since the error left is about its square.
constexpr double kSettledStep = 1e-7;
/// Below this, a step that is more than half the last is only rounding, and ends the search too.
constexpr double kRoundingStep = 1e-3;
/// A step below this is never taken back as an overshoot.
constexpr double kSafeStep = 0.1;
/// A step may be this much larger than the coefficients so far.
constexpr double kBoldestStep = 4;

}  // namespace

ScoreSolver::ScoreSolver(kernels::Link link, const kernels::ModelRows& x,
                         std::span<const double> reaches, Scratch& scratch)
    : link_(link),
      x_(x),
      reaches_(reaches),
      scratch_(scratch),
      information_(scratch.take<EightLanes>(x.columns * x.columns)),
      inverse_pivots_(scratch.take<EightLanes>(x.columns)),
      score_(scratch.take<EightLanes>(x.columns)),
      direction_(scratch.take<EightLanes>(x.columns)),
      step_(scratch.take<EightLanes>(x.columns)) {}

double ScoreSolver::size_of(std::span<const EightLanes> coefficients, std::size_t lane) const {
  double size = 0;
  for (std::size_t j = 0; j < x_.columns; ++j)
    size += std::abs(coefficients[j][lane]) * reaches_[j];
  return size;
}

double ScoreSolver::along_step(std::size_t lane) const {
  double sum = 0;
  for (std::size_t j = 0; j < x_.columns; ++j) sum += score_[j][lane] * step_[j][lane];
  return sum;
}

void ScoreSolver::advance(Lane& state, std::size_t lane, bool is_first,
                          std::span<EightLanes> beta) {
  // If the likelihood now falls steeply along the last step, half of that is taken back.
  if (state.size > kSafeStep && state.promise > 0 && !(along_step(lane) >= -state.promise / 2)) {
    for (std::size_t j = 0; j < x_.columns; ++j) beta[j][lane] -= step_[j][lane] /= 2;
    state.size /= 2;
    state.promise /= 2;
    return;
  }
  const double size = size_of(direction_, lane);
  if (!std::isfinite(size) ||
      std::ranges::any_of(inverse_pivots_, [&](const EightLanes& own) { return own[lane] == 0; })) {
    state = {false, is_first ? Failure::kSingular : Failure::kNoSolution};
    return;
  }
  const bool is_linear = link_ == kernels::Link::kIdentity;
  const double boldest = kBoldestStep + size_of(beta, lane);
  const double share = is_linear || size <= boldest ? 1 : boldest / size;
  for (std::size_t j = 0; j < x_.columns; ++j)
    beta[j][lane] += step_[j][lane] = share * direction_[j][lane];
  const bool stalls = !is_first && size < kRoundingStep && size > state.size / 2;
  state.open = !is_linear && size >= kSettledStep && !stalls;
  state.size = share * size;
  state.promise = along_step(lane);
}

template <class Evaluate>
ScoreSolver::Failures ScoreSolver::iterate(std::size_t used, std::span<EightLanes> beta,
                                           Evaluate evaluate) {
  const Scratch::Scope scope(scratch_);
  const double* const floors = scratch_.filled(x_.columns, 0.0).data();
  std::array<Lane, EightLanes::kLanes> lanes = {};
  for (std::size_t lane = 0; lane < used; ++lane) lanes[lane].open = true;
  for (int done = 0; done < kMostScoringSteps && std::ranges::any_of(lanes, &Lane::open); ++done) {
    evaluate();
    kernels::factorise(0, x_.columns, floors, EightLanes{}, information_.data(),
                       inverse_pivots_.data(), direction_.data());
    std::ranges::copy(score_, direction_.begin());
    divide(direction_.data());
    for (std::size_t lane = 0; lane < used; ++lane) {
      if (lanes[lane].open) advance(lanes[lane], lane, done == 0, beta);
    }
  }
  Failures failures = {};
  for (std::size_t lane = 0; lane < used; ++lane)
    failures[lane] = lanes[lane].open ? Failure::kNoSolution : lanes[lane].failure;
  return failures;
}

ScoreSolver::Failures ScoreSolver::solve(const EightLanes* mass, const EightLanes* response,
                                         std::size_t used, std::span<EightLanes> beta) {
  return iterate(used, beta, [&] {
    std::ranges::fill(score_, EightLanes{});
    std::ranges::fill(information_, EightLanes{});
    kernels::add_model_equations(link_, x_, beta.data(), mass, response, score_.data(),
                                 information_.data());
  });
}

Failure ScoreSolver::solve(const double* mass, const double* response, std::span<double> beta,
                           double* means) {
  const Scratch::Scope scope(scratch_);
  const std::span<EightLanes> in_lanes = scratch_.take<EightLanes>(beta.size());
  const std::span<double> score = scratch_.take<double>(score_.size());
  const std::span<double> information = scratch_.take<double>(information_.size());
  const auto read_first_lane = [&] {
    std::ranges::transform(in_lanes, beta.begin(), [](const EightLanes& own) { return own[0]; });
  };
  const auto evaluate = [&] {
    read_first_lane();
    std::ranges::fill(score, 0);
    std::ranges::fill(information, 0);
    kernels::add_model_equations(link_, x_, beta.data(), mass, response, score.data(),
                                 information.data(), means);
    std::ranges::transform(score, score_.begin(), EightLanes::all);
    std::ranges::transform(information, information_.begin(), EightLanes::all);
  };
  std::ranges::transform(beta, in_lanes.begin(), EightLanes::all);
  Failure failure = iterate(1, in_lanes, evaluate)[0];
  // Once more, so that the means and the information are those of the solution.
  if (failure == Failure::kNone) failure = iterate(1, in_lanes, evaluate)[0];
  read_first_lane();
  return failure;
}

void ScoreSolver::divide(EightLanes* vectors) const {
  kernels::substitute(0, x_.columns, information_.data(), inverse_pivots_.data(), vectors);
}

}  // namespace jackpot
