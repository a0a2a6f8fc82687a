#include "core/estimators/resampling/resamples.hpp"

#include <algorithm>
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

}  // namespace jackpot
