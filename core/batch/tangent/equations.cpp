#include "core/batch/tangent/equations.hpp"

#include <numeric>

#include "core/base/kernels/cholesky_kernels.hpp"

namespace jackpot {

TangentEquations::TangentEquations(const Tangent::Shape& shape, const Tangent::Terms& terms,
                                   Scratch& scratch)
    : leading_(shape.leading),
      floors_(terms.floors.data()),
      scale_(std::reduce(terms.curvature.begin(), terms.curvature.end())),
      matrix_(scratch.take<EightLanes>(terms.matrix.size())),
      inverse_(scratch.take<EightLanes>(shape.columns)),
      room_(scratch.take<EightLanes>(shape.columns).data()) {
  std::ranges::copy(terms.matrix, matrix_.begin());
  factorise();
}

void TangentEquations::factorise() const {
  kernels::factorise(leading_, inverse_.size(), floors_, EightLanes::all(scale_), matrix_.data(),
                     inverse_.data(), room_);
}

bool TangentEquations::solve(EightLanes* v, double tolerance) const {
  const EightLanes missed =
      kernels::substitute(leading_, inverse_.size(), matrix_.data(), inverse_.data(), v);
  return std::ranges::all_of(missed.lanes, [&](double miss) { return miss <= tolerance; });
}

}  // namespace jackpot
