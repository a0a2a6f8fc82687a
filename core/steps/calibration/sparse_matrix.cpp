#include "core/steps/calibration/sparse_matrix.hpp"

#include <numeric>

namespace jackpot {
namespace {

template <class T>
const T* copy_rows(const T* table, std::size_t width, std::span<const Index> chosen,
                   Scratch& kept) {
  T* const copy = kept.take<T>(chosen.size() * width).data();
  for (std::size_t r = 0; r < chosen.size(); ++r) {
    for (std::size_t a = 0; a < width; ++a) copy[r * width + a] = table[chosen[r] * width + a];
  }
  return copy;
}

}  // namespace

SparseMatrix::SparseMatrix(const kernels::SparseRows& by_row, Scratch& home)
    : kernels::SparseRows(by_row) {
  // A counting sort. Column j is counted at j + 2 and filled through j + 1, which leaves its start
  // at j.
  const std::span<Index> starts = home.filled<Index>(columns - reals + 2, 0);
  const std::span<Index> listed = home.take<Index>(rows * factors);
  for (std::size_t i = 0; i < listed.size(); ++i) ++starts[indicators[i] + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t r = 0; r < rows; ++r) {
    for (std::size_t a = 0; a < factors; ++a) listed[starts[indicators[r * factors + a] + 1]++] = r;
  }
  lists = {starts.data(), listed.data()};
}

SparseMatrix SparseMatrix::choose(std::span<const Index> chosen, Scratch& home) const {
  kernels::SparseRows part = *this;
  part.rows = chosen.size();
  part.indicators = copy_rows(indicators, factors, chosen, home);
  part.values = copy_rows(values, reals, chosen, home);
  return {part, home};
}

}  // namespace jackpot
