#include "core/steps/calibration/lane_newton.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/base/interrupt.hpp"
#include "core/base/kernels/weight_kernels.hpp"

namespace jackpot {
namespace {

/// Residuals, as shares of the sum of the weights.
constexpr double kMet = 1e-10;
constexpr double kOnlyRounding = 1e-14;

}  // namespace

std::span<EightLanes> LaneEquations::targets(Scratch& scratch) const {
  const std::span<EightLanes> targets = scratch.take<EightLanes>(cells.z.columns());
  if (sample_mass != nullptr) {
    cells.z.totals(lanes, sample_mass, targets.data(), scratch);
  } else {
    std::ranges::transform(cells.model.z().totals(), targets.begin(), EightLanes::all);
  }
  return targets;
}

LaneNewton::Solution::Solution(const LaneEquations& equations, Scratch& home, double* own_f)
    : f(own_f != nullptr ? own_f : equations.cells.z.by_cell(equations.lanes, home)),
      slope_mass(equations.cells.z.by_cell(equations.lanes, home)),
      moved(home.filled(equations.cells.x.columns(), EightLanes{})) {}

LaneNewton::LaneNewton(const LaneEquations& equations, const double* start,
                       const Solution& solution, Jacobian& jacobian, Scratch& scratch)
    : equations_(equations),
      cells_(equations.cells),
      start_(start),
      scratch_(scratch),
      jacobian_(jacobian),
      solution_(solution),
      total_mass_(cells_.z.sum_of_sizes(equations.lanes, equations.mass)),
      targets_(equations.targets(scratch)),
      gap_(scratch.take<EightLanes>(cells_.z.columns())),
      step_(scratch.filled(cells_.x.columns(), EightLanes{})),
      trial_(scratch.take<EightLanes>(step_.size())) {
  if (start == nullptr) {
    const double at_zero = cells_.model.adjustment().as_start(0);
    start_ = scratch.filled(kernels::vectors_for(cells_.size(), 1), at_zero).data();
  }
  evaluate({});
  has_moved_ = true;
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    if (lane >= equations.used) {
      stages_[lane] = Stage::kDone;
    } else if (total_mass_[lane] == 0) {
      give_up(lane, Failure::kNoRespondents);
    }
  }
}

/// Sets f and the slopes at the trial coefficients, and leaves their totals in the gap.
void LaneNewton::adjust() {
  const Scratch::Scope scope(scratch_);
  const Adjustment& adjustment = cells_.model.adjustment();
  const double rate = adjustment.form().rate;
  const SparseMatrix& x = cells_.x;
  const std::size_t lanes = equations_.lanes;
  // With categories alone, a cell's exponential is a product of theirs.
  const bool by_products =
      adjustment.is_exponential() && x.numbers.columns == 0 && !x.has_patterns();
  const std::span<EightLanes> powers = scratch_.take<EightLanes>(trial_.size());
  std::optional<SparseMatrix::Product> product;
  if (has_moved_ && by_products) {
    std::ranges::copy(trial_, powers.begin());
    kernels::exponentiate(rate, powers);
  } else if (has_moved_) {
    product.emplace(x, lanes, trial_.data(), scratch_);
  }
  const auto adjusted_mass = [&](std::size_t first, std::size_t count, double* room) {
    const std::size_t at = first * lanes;
    const std::span<EightLanes> f = as_vectors(solution_.f + at, count, lanes);
    if (!has_moved_) {
      std::ranges::fill(f, EightLanes::all(adjustment.as_start(0)));
    } else if (product) {
      product->write(first, count, solution_.f + at);
      if (adjustment.is_exponential()) kernels::exponentiate(rate, f);
    } else {
      kernels::multiply_factors(x.indicators.slice(first, count), lanes, powers.data(),
                                solution_.f + at);
    }
    kernels::adjust(adjustment.form(), start_ + at / EightLanes::kLanes,
                    as_vectors(equations_.mass + at), f, as_vectors(room, count, lanes).data(),
                    as_vectors(solution_.slope_mass + at, count, lanes).data());
    return room;
  };
  cells_.z.totals_of(lanes, adjusted_mass, gap_.data(), scratch_);
}

/// Sets f, the gap to the targets and its length, at g plus those lengths of the step.
void LaneNewton::evaluate(const EightLanes& lengths) {
  const std::span<const EightLanes> g = solution_.moved;
  for (std::size_t j = 0; j < g.size(); ++j) {
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
      trial_[j][lane] = g[j][lane] + (lengths[lane] == 0 ? 0 : lengths[lane] * step_[j][lane]);
  }
  adjust();
  const std::span<const double> scales = cells_.model.z().inverse_squares();
  EightLanes squares = {};
  for (std::size_t j = 0; j < gap_.size(); ++j) {
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
      const double gap = gap_[j][lane] = targets_[j][lane] - gap_[j][lane];
      squares[lane] += scales[j] * gap * gap;
    }
  }
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
    distance_[lane] = std::sqrt(squares[lane]);
}

void LaneNewton::give_up(std::size_t lane, Failure cause) {
  if (stages_[lane] == Stage::kSearching) failures_[lane] = cause;
  stages_[lane] = Stage::kDone;
}

/// Returns whether any lane has a step to take.
bool LaneNewton::update_stages() {
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    Stage& stage = stages_[lane];
    if (stage != Stage::kSearching || distance_[lane] <= kOnlyRounding * total_mass_[lane]) {
      stage = Stage::kDone;
    } else if (distance_[lane] <= kMet * total_mass_[lane]) {
      stage = Stage::kPolishing;
    }
  }
  return std::ranges::count(stages_, Stage::kDone) < std::ssize(stages_);
}

/// Whether the step may change some cell's u by more than `trusted`, by a bound that takes no pass
/// over the cells.
bool LaneNewton::may_overreach(double trusted) const {
  const std::size_t indicators = cells_.x.indicators.columns;
  for (std::size_t lane = 0; lane < equations_.used; ++lane) {
    double reach = 0;
    for (std::size_t j = 0; j < indicators; ++j) reach = std::max(reach, std::abs(step_[j][lane]));
    reach *= cells_.x.indicators.factors;
    for (std::size_t a = 0; a < cells_.x.numbers.columns; ++a)
      reach += std::abs(step_[indicators + a][lane]) * cells_.model.x().largest_values()[a];
    if (reach > trusted) return true;
  }
  return false;
}

/// By lane: the most by which the step changes the u of a cell that has mass.
EightLanes LaneNewton::largest_change() const {
  const Scratch::Scope scope(scratch_);
  const std::size_t lanes = equations_.lanes;
  double* const changes = cells_.x.by_cell(lanes, scratch_);
  cells_.x.multiply(lanes, step_.data(), changes, scratch_);
  const EightLanes largest =
      kernels::largest_size(as_vectors(changes, cells_.size(), lanes), as_vectors(equations_.mass));
  return lanes == 1 ? EightLanes::all(std::ranges::max(largest.lanes)) : largest;
}

/// Sets Newton's step, and returns the share of it that a tangent can be trusted for.
EightLanes LaneNewton::aim(bool first, bool patient) {
  double share = 1e-4;
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    if (stages_[lane] == Stage::kDone) {
      for (EightLanes& gap : gap_) gap[lane] = 0;
    } else {
      // An iterative search cannot remove the rounding in the gap itself.
      share = std::max(share, 0.1 * kOnlyRounding * total_mass_[lane] / distance_[lane]);
    }
  }
  if (!reuse_) jacobian_.set(solution_.slope_mass, scratch_);
  const Jacobian::Outcome outcome = jacobian_.solve(gap_, false, share, step_, scratch_);

  const double trusted = cells_.model.adjustment().trusted_step();
  EightLanes lengths = EightLanes::all(1);
  if (trusted != HUGE_VAL && may_overreach(trusted)) {
    const EightLanes longest = largest_change();
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
      lengths[lane] = std::min(1.0, trusted / longest[lane]);
  }
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    if (first && outcome.missed[lane] > kMet * total_mass_[lane]) give_up(lane, Failure::kSingular);
    if (outcome.ambiguous[lane] && !patient) give_up(lane, Failure::kNoSolution);
    if (stages_[lane] == Stage::kDone) lengths[lane] = 0;
  }
  return lengths;
}

void LaneNewton::shorten_until_better(EightLanes lengths, bool patient) {
  // Where x differs from z there may be several solutions. Only a search that runs straight to one
  // is sure to end where the plain solver would.
  const bool straight = !patient && !cells_.model.is_symmetric();
  const int most_halvings = patient ? 20 : straight ? 1 : 4;
  const EightLanes before = distance_;
  bool settled = false;
  for (int halving = 1; !settled; ++halving) {
    evaluate(lengths);
    settled = true;
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
      const bool polishing = stages_[lane] == Stage::kPolishing;
      const double wanted = polishing  ? kMet * total_mass_[lane]
                            : straight ? before[lane] / 2
                                       : (1 - 1e-4 * lengths[lane]) * before[lane];
      if (lengths[lane] == 0 || distance_[lane] < wanted) continue;
      settled = false;
      lengths[lane] /= 2;
      if (!polishing && halving < most_halvings) continue;
      lengths[lane] = 0;
      give_up(lane, Failure::kNoSolution);
    }
  }
  std::ranges::copy(trial_, solution_.moved.begin());
  reuse_ = true;
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    if (lengths[lane] != 0 && distance_[lane] > 1e-3 * before[lane] &&
        distance_[lane] > kOnlyRounding * total_mass_[lane]) {
      reuse_ = false;
    }
  }
}

void LaneNewton::solve(bool patient) {
  const int most_steps = patient ? 50 : 12;
  for (int steps = 0; update_stages(); ++steps) {
    throw_if_interrupted();
    for (std::size_t lane = 0; steps == most_steps && lane < EightLanes::kLanes; ++lane)
      give_up(lane, Failure::kNoSolution);
    if (steps < most_steps) shorten_until_better(aim(steps == 0, patient), patient);
  }
}

void LaneNewton::step_once(const double* derivative) {
  jacobian_.set(solution_.slope_mass, scratch_);
  const Jacobian::Outcome outcome = jacobian_.solve(gap_, false, 1e-10, solution_.moved, scratch_);
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    if (outcome.missed[lane] > 10 * kMet * total_mass_[lane]) give_up(lane, Failure::kSingular);
  }
  const Scratch::Scope scope(scratch_);
  const std::size_t lanes = equations_.lanes;
  double* const changes = cells_.x.by_cell(lanes, scratch_);
  cells_.x.multiply(lanes, solution_.moved.data(), changes, scratch_);
  kernels::scale_rows(derivative, cells_.size(), lanes, changes, changes);
  kernels::add_multiple(1, {changes, cells_.size() * lanes}, {solution_.f, cells_.size() * lanes});
}

}  // namespace jackpot
