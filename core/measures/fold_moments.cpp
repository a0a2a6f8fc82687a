#include "core/measures/fold_moments.hpp"

#include <algorithm>
#include <array>

#include "core/base/kernels/kernels.hpp"

namespace jackpot {

FoldMoments FoldMoments::of_none(std::size_t variables) {
  FoldMoments m{variables};
  m.numbers.resize(variables == 0 ? 0 : m.product_at(variables, 0));
  return m;
}

FoldMoments FoldMoments::of(std::span<const double* const> columns, std::size_t count,
                            Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  FoldMoments m = of_none(columns.size());
  const std::size_t length = (count + 7) / 8 * 8;
  for (std::size_t f = 0; f < kFolds; ++f) {
    const std::size_t in_fold = (count + kFolds - 1 - f) / kFolds;
    m.numbers[f] = in_fold;
  }
  const double* const ones = scratch.filled(length, 1.0).data();

  // A constant, such as the mark of success where nothing failed, has no products.
  const std::span<const double*> centred = scratch.take<const double*>(columns.size());
  const std::span<std::size_t> places = scratch.take<std::size_t>(columns.size());
  const std::span<double> sums = scratch.take<double>(kFolds * columns.size());
  std::size_t varying = 0;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const double* const x = columns[i];
    double* const means = &m.numbers[mean_at(i)];
    if (std::all_of(x, x + count, [&](double value) { return value == x[0]; })) {
      std::fill_n(means, kFolds, x[0]);
      continue;
    }
    double* const offsets = scratch.take<double>(length).data();
    std::fill(std::copy_n(x, count, offsets), offsets + length, 0);
    centred[varying] = offsets;
    places[varying] = i;
    kernels::fold_products(ones, &centred[varying], 1, length, means);
    for (std::size_t f = 0; f < kFolds; ++f) means[f] /= std::max(m.count(f), 1.0);
    std::array<double, 8> row;  // NOLINT(*-member-init)
    std::copy_n(means, kFolds, std::copy_n(means, kFolds, row.begin()));
    kernels::combine(kernels::Binary::kSubtract, {offsets, 8}, {row.data(), 0}, {length / 8, 8},
                     offsets);
    std::fill(offsets + count, offsets + length, 0);
    kernels::fold_products(offsets, centred.data(), ++varying, length, sums.data());
    for (std::size_t j = 0; j < varying; ++j)
      std::copy_n(&sums[kFolds * j], kFolds, &m.numbers[m.product_at(i, places[j])]);
  }
  return m;
}

void FoldMoments::merge(const FoldMoments& later) {
  if (variables == 0) {
    *this = later;
    return;
  }
  if (later.variables == 0) return;
  std::array<double, kFolds> share;  // NOLINT(*-member-init)
  for (std::size_t f = 0; f < kFolds; ++f)
    share[f] = later.count(f) / std::max(count(f) + later.count(f), 1.0);
  const auto gap = [&](std::size_t i, std::size_t f) { return later.mean(i, f) - mean(i, f); };
  for (std::size_t i = 0, at = product_at(0, 0); i < variables; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      for (std::size_t f = 0; f < kFolds; ++f, ++at)
        numbers[at] += later.numbers[at] + count(f) * share[f] * gap(i, f) * gap(j, f);
    }
  }
  for (std::size_t f = 0; f < kFolds; ++f) {
    for (std::size_t i = 0; i < variables; ++i) numbers[mean_at(i) + f] += share[f] * gap(i, f);
    numbers[f] += later.count(f);
  }
}

}  // namespace jackpot
