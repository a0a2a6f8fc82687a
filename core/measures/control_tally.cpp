#include "core/measures/control_tally.hpp"

#include <algorithm>

#include "core/base/kernels/kernels.hpp"

namespace jackpot {

void ControlTally::merge(const ControlTally& later) {
  point.merge(later.point);
  rival.merge(later.rival);
  for (std::size_t e = 0; e < own.size(); ++e) own[e].merge(later.own[e]);
  for (std::size_t e = 0; e < paired.size(); ++e) paired[e].merge(later.paired[e]);
}

ControlColumns::ControlColumns(std::size_t count, std::size_t length, Scratch& scratch)
    : count_(count), length_(length), scratch_(&scratch) {}

ControlColumns& ControlColumns::add(const double* x) {
  columns_[size_++] = x;
  return *this;
}

ControlColumns& ControlColumns::add_controls(const double* controls) {
  for (std::size_t c = 0; c < kControls; ++c) add(controls + c * length_);
  return *this;
}

ControlColumns& ControlColumns::add_where(const double* marks, const double* x, double centre) {
  double* const out = scratch_->take<double>(length_).data();
  for (std::size_t r = 0; r < length_; ++r) out[r] = marks[r] > 0 ? x[r] - centre : 0;
  return add(out);
}

const double* ControlColumns::square_of(const double* x) const {
  double* const out = scratch_->take<double>(length_).data();
  kernels::combine(kernels::Binary::kMultiply, {x, length_}, {x, length_}, {1, length_}, out);
  return out;
}

ControlColumns& ControlColumns::add_square_where(const double* marks, const double* x,
                                                 double centre) {
  add_where(marks, x, centre);
  columns_[size_ - 1] = square_of(columns_[size_ - 1]);
  return *this;
}

ControlColumns& ControlColumns::add_powers(const double* marks, const double* x, double centre) {
  add(marks).add_where(marks, x, centre);
  return add(square_of(columns_[size_ - 1]));
}

FoldMoments ControlColumns::moments(std::size_t most) const {
  return FoldMoments::of({columns_, size_}, std::min(count_, most), *scratch_);
}

}  // namespace jackpot
