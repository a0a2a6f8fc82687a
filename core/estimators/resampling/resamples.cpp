#include "core/estimators/resampling/resamples.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/rounding.hpp"
#include "core/batch/reweighting.hpp"

namespace jackpot {

Resamples::Resamples(const Sample& sample, const Rule& rule, Workspace& workspace)
    : sample_(sample),
      rule_(rule),
      workspace_(workspace),
      reweighting_(&Memory{workspace.temporary(), workspace.temporary()}.make<Reweighting>(
          sample, rule.stages - 1, workspace.lanes(), workspace.temporary())),
      changes_(workspace.temporary().take<double>(sample.estimates.size() * rule.count)) {}

void Resamples::add(const Factors& factors) {
  const std::size_t used = std::min(workspace_.lanes(), rule_.count - done_);
  const LaneMatrix own = estimates(factors.resample, used);
  const LaneMatrix center =
      factors.center ? estimates(factors.center, used) : workspace_.constants(sample_.estimates);
  for (std::size_t i = 0; i < own.rows(); ++i) {
    for (std::size_t b = 0; b < used; ++b)
      changes(i)[done_ + b] = stretch_ * (own(i, b) - center(i, b));
  }
  if (psus_ != nullptr) {
    const LaneMatrix errors = standard_errors(factors.resample, own, used, true);
    for (std::size_t i = 0; i < own.rows(); ++i)
      std::copy_n(&errors(i, 0), used, &scales(i)[done_]);
  }
  done_ += used;
}

LaneMatrix Resamples::estimates(const LaneMatrix& factors, std::size_t used) {
  const LaneMatrix out = workspace_.uninitialised(sample_.estimates.size());
  const bool seeks_negative = rule_.may_be_negative && (events_ & kNegativeWeights) == 0;
  const auto [failures, events] =
      reweighting_->run({factors.data(), factors.rows(), factors.lanes(), used, seeks_negative}, 0,
                        out.rows(), out.data(), workspace_.temporary());
  for (const std::uint8_t own : events) events_ |= own;
  for (std::size_t b = 0; (events_ & kReplicateFailed) != 0 && b < used; ++b) {
    if (failures[b] == Failure::kNone) continue;
    failure_ = failures[b];
    for (std::size_t i = 0; rule_.drop_failed && i < out.rows(); ++i) out(i, b) = NAN;
  }
  return out;
}

void Resamples::clear_rounding() const {
  for (std::size_t i = 0; i < sample_.estimates.size(); ++i)
    clear_if_unmoved(changes(i).data(), rule_.count, 1, stretch_ * sample_.rounding[i]);
}

void Resamples::studentize(const Pools& psus, bool corrects) {
  Scratch& scratch = workspace_.temporary();
  psus_ = &psus;
  corrects_ = corrects;
  const std::span<Index> starts = scratch.take<Index>(sample_.psus() + 1);
  for (Index j = 0; j < starts.size(); ++j) {
    starts[j] = j;
    for (std::size_t s = 1; s < rule_.stages; ++s) starts[j] = sample_.stages[s].groups[starts[j]];
  }
  psu_units_ = starts;
  scales_ = scratch.take<double>(changes_.size());
  sample_scales_ = scratch.take<double>(sample_.estimates.size());

  const Scratch::Scope scope(scratch);
  const LaneMatrix ones = workspace_.filled(starts.back(), 1);
  const LaneMatrix errors = standard_errors(ones, estimates(ones, 1), 1, false);
  for (std::size_t i = 0; i < sample_scales_.size(); ++i) sample_scales_[i] = errors(i, 0);
}

std::span<const LaneMatrix> Resamples::psu_derivatives(const LaneMatrix& factors,
                                                       const LaneMatrix& own, std::size_t used) {
  Scratch& scratch = workspace_.temporary();
  const std::span<LaneMatrix> slopes = scratch.take<LaneMatrix>(own.rows());
  if (sample_.estimation == nullptr) {
    const LaneMatrix totals(
        reweighting_->totals({factors.data(), factors.rows(), factors.lanes(), used}, scratch)
            .data(),
        sample_.weighted.size(), workspace_);
    const std::span<LaneMatrix> directions = scratch.take<LaneMatrix>(totals.rows());
    for (std::size_t q = 0; q < totals.rows(); ++q)
      directions[q] = workspace_.constants(sample_.psu_totals[q]);
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      const Statistic& h = sample_.plan->statistics[i];
      slopes[i] = h.slopes(h.evaluate_nodes(totals), directions, workspace_.filled(1, 0));
    }
    return slopes;
  }

  // Finite differences, with a step at which neither curvature nor rounding matters.
  constexpr double kStep = 1e-4;
  for (LaneMatrix& slope : slopes) slope = workspace_.filled(sample_.psus(), 0);
  const LaneMatrix moved = workspace_.uninitialised(factors.rows());
  moved.assign(factors);
  for (const Pool& pool : psus_->pools) {
    for (const Index j : pool.members) {
      throw_if_interrupted();
      const Scratch::Scope scope(scratch);
      const LaneMatrix before = factors.slice(psu_units_[j], psu_units_[j + 1]);
      const LaneMatrix part = moved.slice(psu_units_[j], psu_units_[j + 1]);
      part += workspace_.filled(1, kStep);
      const LaneMatrix changed = estimates(moved, used);
      part.assign(before);
      for (std::size_t i = 0; i < slopes.size(); ++i) {
        for (std::size_t b = 0; b < used; ++b)
          slopes[i](j, b) = (changed(i, b) - own(i, b)) / kStep;
      }
    }
  }
  return slopes;
}

/// The linearised standard error for PSUs drawn with replacement. With f a PSU's factor and z its
/// derivative, a stratum adds n / (n - 1) times the sum of f (z - mean)^2. A resample's factors, of
/// variance s^2, also move the mean, so there the divisor is n - 1 - s^2.
LaneMatrix Resamples::standard_errors(const LaneMatrix& factors, const LaneMatrix& own,
                                      std::size_t used, bool is_resample) {
  const std::span<const LaneMatrix> slopes = psu_derivatives(factors, own, used);
  const LaneMatrix counts =
      transform(divide_or_zero(sums(psu_units_, factors), workspace_.lengths(psu_units_)),
                [](double factor) { return std::max(factor, 0.0); });
  const LaneMatrix squares = workspace_.filled(own.rows(), 0);
  for (const Pool& pool : psus_->pools) {
    if (pool.size() < 3) continue;
    const Scratch::Scope scope(workspace_.temporary());
    const auto of_pool = [&](const LaneMatrix& by_psu) {
      const LaneMatrix rows = workspace_.uninitialised(pool.size());
      for (Index m = 0; m < pool.size(); ++m)
        std::copy_n(&by_psu(pool.members[m], 0), rows.lanes(), &rows(m, 0));
      return rows;
    };
    const double n = pool.size();
    double spread = is_resample ? 1 : 0;
    for (const Index j : pool.members) spread -= is_resample && corrects_ ? psus_->pi[j] / n : 0;
    const std::array<Index, 2> all = {0, pool.size()};
    const LaneMatrix weights = of_pool(counts);
    for (std::size_t i = 0; i < squares.rows(); ++i)
      squares.row(i) += n / (n - 1 - spread) * squared_deviations(all, of_pool(slopes[i]), weights);
  }
  return transform(squares, [](double square) { return std::sqrt(square); });
}

}  // namespace jackpot
