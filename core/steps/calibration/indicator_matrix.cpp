#include "core/steps/calibration/indicator_matrix.hpp"

#include <numeric>

namespace jackpot {

IndicatorMatrix::IndicatorMatrix(const kernels::IndicatorRows& by_row, Scratch& home)
    : kernels::IndicatorRows(by_row) {
  // A counting sort. Column j is counted at j + 2 and filled through j + 1, which leaves its start
  // at j.
  const std::span<Index> starts = home.filled<Index>(columns + 2, 0);
  const std::span<Index> listed = home.take<Index>(rows * factors);
  for (std::size_t i = 0; i < listed.size(); ++i) ++starts[ones[i] + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t r = 0; r < rows; ++r) {
    for (std::size_t a = 0; a < factors; ++a) listed[starts[ones[r * factors + a] + 1]++] = r;
  }
  lists = {starts.data(), listed.data()};
}

IndicatorMatrix IndicatorMatrix::choose(std::span<const Index> chosen, Scratch& home) const {
  Index* const copy = home.take<Index>(chosen.size() * factors).data();
  for (std::size_t r = 0; r < chosen.size(); ++r) {
    for (std::size_t a = 0; a < factors; ++a) copy[r * factors + a] = ones[chosen[r] * factors + a];
  }
  kernels::IndicatorRows part = *this;
  part.rows = chosen.size();
  part.ones = copy;
  return {part, home};
}

}  // namespace jackpot
