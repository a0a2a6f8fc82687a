#include "core/statistics/models/model_sample.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/look_up.hpp"
#include "core/statistics/by_domain.hpp"

namespace jackpot {
namespace {

/// The most combinations of levels for which equal rows are looked for.
constexpr double kMostCombinations = 1 << 16;

}  // namespace

ModelSample::ModelSample(const ModelMatrix& matrix, const WeightedElements& sample, Memory memory)
    : columns_(matrix.names.size()),
      entries_(matrix.blocks.size()),
      row_of_(memory.kept.take<Index>(sample.elements.size())),
      starts_(memory.kept.filled<Index>(sample.domains() + 1, 0)),
      centres_(memory.kept.filled(sample.domains() * columns_, 0.0)),
      reaches_(memory.kept.filled(centres_.size(), 0.0)) {
  Scratch& scratch = memory.temporary;
  const Scratch::Scope scope(scratch);
  const auto codes = scratch.take<std::span<const Index>>(matrix.factors.size());
  for (std::size_t f = 0; f < codes.size(); ++f)
    codes[f] = look_up(matrix.factors[f].levels.codes, sample.elements.rows, scratch);
  const auto numbers = scratch.take<std::span<const double>>(matrix.numbers.size());
  for (std::size_t v = 0; v < numbers.size(); ++v) {
    numbers[v] = sample.input(v + 1);
    if (numbers[v].empty())
      numbers[v] = look_up(matrix.numbers[v].values, sample.elements.rows, scratch);
  }

  const std::span<const Index> elements = find_rows(matrix, sample, codes, scratch);
  at_ = memory.kept.take<Index>(elements.size() * entries_);
  values_ = memory.kept.take<double>(at_.size());
  offsets_ = memory.kept.filled(elements.size(), 0.0);
  for (std::size_t entry = 0; entry < entries_; ++entry)
    write_block(matrix.blocks[entry], entry, elements, codes, numbers);
  for (const Index v : matrix.offsets) {
    for (std::size_t r = 0; r < elements.size(); ++r) offsets_[r] += numbers[v][elements[r]];
  }
  for (Index d = 0; d < sample.domains(); ++d) centre_and_measure(matrix, d);
}

std::span<const Index> ModelSample::find_rows(const ModelMatrix& matrix,
                                              const WeightedElements& sample, Codes codes,
                                              Scratch& scratch) {
  double combinations = 1;
  for (const ModelMatrix::Factor& factor : matrix.factors)
    combinations *= factor.levels.labels.size();
  const bool shares = matrix.numbers.empty() && combinations <= kMostCombinations;
  // By combination of levels: its row in the domain in hand, from 1.
  const std::span<Index> known = scratch.zeros(shares ? static_cast<std::size_t>(combinations) : 0);
  const auto known_row = [&](Index k) -> Index& {
    std::size_t combination = 0;
    for (std::size_t f = 0; f < codes.size(); ++f)
      combination = combination * matrix.factors[f].levels.labels.size() + codes[f][k];
    return known[combination];
  };

  const RespondentsByDomain members(sample, sample.elements.positions, scratch);
  const std::span<Index> elements = scratch.take<Index>(row_of_.size());
  Index count = 0;
  for (Index d = 0; d < sample.domains(); ++d) {
    for (const Index k : members[d]) {
      Index alone = 0;
      Index& row = shares ? known_row(k) : alone;
      if (row == 0) {
        elements[count] = k;
        row = ++count;
      }
      row_of_[k] = row - 1;
    }
    starts_[d + 1] = count;
    for (Index r = starts_[d]; shares && r < count; ++r) known_row(elements[r]) = 0;
  }
  for (std::size_t k = 0; k < row_of_.size(); ++k) {
    if (sample.elements.responds[k] == 0) row_of_[k] = count;
  }
  return elements.first(count);
}

void ModelSample::write_block(const ModelMatrix::Block& block, std::size_t entry,
                              std::span<const Index> elements, Codes codes, Numbers numbers) {
  for (std::size_t r = 0; r < elements.size(); ++r) {
    Index column = block.first_column;
    double value = 1;
    for (const Index v : block.numbers) value *= numbers[v][elements[r]];
    for (const auto& [factor, first_level, stride] : block.codings) {
      // A level that has no column gets an entry of 0 in the next one's.
      const Index level = codes[factor][elements[r]];
      value *= static_cast<double>(level >= first_level);
      column += (std::max(level, first_level) - first_level) * stride;
    }
    at_[r * entries_ + entry] = column;
    values_[r * entries_ + entry] = value;
  }
}

void ModelSample::centre_and_measure(const ModelMatrix& matrix, Index domain) {
  const std::size_t begin = starts_[domain] * entries_;
  const std::size_t end = starts_[domain + 1] * entries_;
  for (std::size_t entry = 1; matrix.intercept && entry < entries_ && begin < end; ++entry) {
    if (!matrix.blocks[entry].codings.empty()) continue;
    double sum = 0;
    for (std::size_t i = begin + entry; i < end; i += entries_) sum += values_[i];
    const double centre = sum / (starts_[domain + 1] - starts_[domain]);
    for (std::size_t i = begin + entry; i < end; i += entries_) values_[i] -= centre;
    centres_[domain * columns_ + matrix.blocks[entry].first_column] = centre;
  }
  double* const reaches = &reaches_[domain * columns_];
  for (std::size_t i = begin; i < end; ++i)
    reaches[at_[i]] = std::max(reaches[at_[i]], std::abs(values_[i]));
}

kernels::ModelRows ModelSample::in_domain(Index domain) const {
  const std::size_t first = starts_[domain];
  return {starts_[domain + 1] - first,
          columns_,
          entries_,
          at_.data() + first * entries_,
          values_.data() + first * entries_,
          offsets_.data() + first};
}

}  // namespace jackpot
