#include "core/steps/calibration/sample_cells.hpp"

#include <optional>

#include "core/base/kernels/cholesky_kernels.hpp"
#include "core/base/look_up.hpp"

namespace jackpot {
namespace {

/// Unless there are few classes beside the members, numbers afresh those that occur, and returns
/// their old numbers.
std::optional<std::span<const Index>> keep_those_that_occur(std::span<Index> class_of,
                                                            std::size_t classes, Memory memory) {
  if (2 * classes <= class_of.size()) return std::nullopt;
  const std::span<Index> seen = memory.kept.take<Index>(class_of.size());
  const std::span<Index> rank = memory.temporary.zeros(classes);
  Index count = 0;
  for (Index& own : class_of) {
    if (rank[own] == 0) {
      seen[count] = own;
      rank[own] = ++count;
    }
    own = rank[own] - 1;
  }
  for (const Index own : seen.first(count)) rank[own] = 0;
  return seen.first(count);
}

/// Writes the numbers of the sample's cells in columns of `stride`.
const double* numbers_by_column(const SparseBasis& basis, const SampleCells& cells,
                                std::size_t stride, Scratch& kept) {
  constexpr std::size_t kAhead = 48;
  const std::size_t count = basis.numbers();
  const std::size_t rows = cells.size();
  double* const out = kept.take<double>(count * stride).data();
  for (std::size_t c = 0; count > 0 && c < rows; ++c) {
    if (c + kAhead < rows) __builtin_prefetch(basis.numbers_of(cells.in_population(c + kAhead)));
    const double* const own = basis.numbers_of(cells.in_population(c));
    for (std::size_t a = 0; a < count; ++a) out[a * stride + c] = own[a];
  }
  for (std::size_t a = 0; a < count; ++a) std::fill_n(out + a * stride + rows, stride - rows, 0);
  return out;
}

}  // namespace

SampleCells::SampleCells(const CalibrationModel& model, const Elements& elements, Memory memory)
    : model(model), of_element(elements.positions), are_elements(model.cells().are_rows()) {
  const Cells& cells = model.cells();
  std::optional<std::span<const Index>> own_cells = elements.rows;
  if (!are_elements) {
    const std::span<Index> own = look_up(cells.of_row, elements.rows, memory.kept);
    own_cells = keep_those_that_occur(own, cells.size(), memory);
    of_element = own;
  }
  if (own_cells) chosen = *own_cells;

  kernels::DenseColumns& shared = z.numbers;
  shared.rows = shared.classes = own_cells ? chosen.size() : cells.size();
  shared.stride = kernels::vectors_for(size(), 1) * EightLanes::kLanes;
  std::optional<std::span<const Index>> own_patterns = own_cells;
  if (!cells.pattern_of.empty()) {
    const std::span<Index> patterns = memory.kept.filled<Index>(shared.stride, 0);
    if (own_cells) {
      look_up_into(cells.pattern_of, chosen, patterns);
    } else {
      std::ranges::copy(cells.pattern_of, patterns.begin());
    }
    own_patterns = keep_those_that_occur(patterns.first(size()), cells.patterns(), memory);
    shared.class_of = patterns.data();
    shared.classes = own_patterns ? own_patterns->size() : cells.patterns();
  }

  const auto matrix_of = [&](const SparseBasis& basis) {
    const IndicatorMatrix& all = basis.indicators();
    SparseMatrix matrix{own_patterns ? all.choose(*own_patterns, memory.kept) : all, shared};
    matrix.numbers.columns = basis.numbers();
    matrix.numbers.values = numbers_by_column(basis, *this, shared.stride, memory.kept);
    return matrix;
  };
  z = matrix_of(model.z());
  x = model.is_symmetric() ? z : matrix_of(model.x());
}

std::span<const Index> SampleCells::of_respondents(const Elements& elements, Scratch& home) const {
  if (elements.all_respond) return of_element;
  const std::span<Index> cells = home.take<Index>(elements.size());
  for (std::size_t k = 0; k < cells.size(); ++k)
    cells[k] = elements.responds[k] != 0 ? of_element[k] : size();
  return cells;
}

Tangent::Shape SampleCells::tangent_shape() const {
  return {z.columns(), z.indicators.leading, z.numbers.columns, z.width(), size()};
}

Tangent::Terms SampleCells::tangent_terms(const double* curvature, Scratch& scratch) const {
  const std::size_t n = of_element.size();
  const std::size_t factors = z.indicators.factors;
  const std::size_t width = z.width();
  Index* const starts = scratch.take<Index>(n + 1).data();
  Index* const columns = scratch.take<Index>(n * width).data();
  double* const values = scratch.filled(n * width, 1.0).data();
  for (std::size_t k = 0; k <= n; ++k) starts[k] = k * width;
  for (std::size_t a = 0; a < factors; ++a) {
    each_element([&](std::size_t k, std::size_t c) {
      const std::size_t pattern = z.has_patterns() ? z.numbers.class_of[c] : c;
      columns[k * width + a] = z.indicators.ones[pattern * factors + a];
    });
  }
  for (std::size_t a = 0; a < z.numbers.columns; ++a) {
    each_element([&](std::size_t k, std::size_t c) {
      columns[k * width + factors + a] = z.indicators.columns + a;
      values[k * width + factors + a] = z.numbers.column(a)[c];
    });
  }
  const std::span<EightLanes> matrix =
      scratch.take<EightLanes>(kernels::packed_size(z.indicators.leading, z.columns()));
  z.normal_matrix(1, curvature, matrix.data(), scratch);
  for (EightLanes& entry : matrix) entry = EightLanes::all(entry[0]);
  return {.z = {n, starts, columns, values},
          .slopes = scratch.take<double>(n),
          .surplus = scratch.take<double>(n),
          .curvature = scratch.take<double>(n),
          .matrix = matrix,
          .floors = model.z().floors()};
}

}  // namespace jackpot
