#include "core/steps/calibration/cells.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <unordered_map>

#include "core/base/expression/setting.hpp"
#include "core/population/table/column.hpp"

namespace jackpot {
namespace {

constexpr Index kUnseen = std::numeric_limits<Index>::max();

/// Numbers the pairs (class, code) by first appearance, and returns how many there are; or gives up
/// past `most`.
std::size_t refine(std::vector<Index>& classes, std::size_t count, std::span<const Index> codes,
                   std::size_t levels, std::size_t most) {
  Index next = 0;
  const auto renumber = [&](auto&& place_of) {
    for (std::size_t k = 0; k < codes.size() && next <= most; ++k) {
      Index& number = place_of(std::uint64_t{classes[k]} * levels + codes[k]);
      if (number == kUnseen) number = next++;
      classes[k] = number;
    }
  };
  if (count * levels <= 8 * codes.size()) {
    std::vector<Index> table(count * levels, kUnseen);
    renumber([&](std::uint64_t key) -> Index& { return table[key]; });
  } else {
    std::unordered_map<std::uint64_t, Index> table;
    renumber(
        [&](std::uint64_t key) -> Index& { return table.try_emplace(key, kUnseen).first->second; });
  }
  return next;
}

/// Codes the distinct numbers, and returns how many there are; or gives up past `most`.
std::size_t code_numbers(std::span<const double> numbers, std::size_t most,
                         std::vector<Index>& codes) {
  std::unordered_map<std::uint64_t, Index> seen;
  codes.resize(numbers.size());
  for (std::size_t k = 0; k < numbers.size() && seen.size() <= most; ++k)
    codes[k] =
        seen.try_emplace(std::bit_cast<std::uint64_t>(numbers[k]), seen.size()).first->second;
  return seen.size();
}

/// Neighbouring rows tend to share categories. Scattering their classes' numbers keeps consecutive
/// additions from waiting for the same sum.
void scatter_numbers(std::vector<Index>& classes, std::size_t count) {
  std::uint64_t stride = count * 0.618;
  while (std::gcd(stride, count) != 1) ++stride;
  std::vector<Index> scattered(count);
  for (std::size_t own = 0; own < count; ++own) scattered[own] = own * stride % count;
  for (Index& own : classes) own = scattered[own];
}

}  // namespace

CalibrationVariable::CalibrationVariable(const Settings& item, const Population& population)
    : place(item.place()) {
  const Expression formula = parse_formula(item);
  name = to_string(formula);
  if (population.is_category(formula, place)) {
    Categories categories = population.categories(formula, place);
    codes = std::move(categories.codes);
    labels = std::move(categories.labels);
    return;
  }
  numbers = population.evaluate(formula, place);
  if (numbers[0] == 0 || std::ranges::count(numbers, numbers[0]) < std::ssize(numbers)) return;
  codes.assign(numbers.size(), 0);
  labels = {""};
  numbers = {};
}

Cells::Cells(std::span<CalibrationVariable> variables)
    : of_row(std::max(variables[0].codes.size(), variables[0].numbers.size()), 0) {
  collapse_rows(variables);
  if (!std::ranges::all_of(variables, &CalibrationVariable::is_factor)) find_patterns(variables);
}

void Cells::find_patterns(std::span<const CalibrationVariable> variables) {
  std::vector<Index> classes(size(), 0);
  std::size_t count = 1;
  for (const CalibrationVariable& variable : variables) {
    if (variable.labels.size() > 1)
      count = refine(classes, count, variable.codes, variable.labels.size(), size() / 2);
    if (2 * count > size()) return;
  }
  scatter_numbers(classes, count);
  pattern_of = std::move(classes);
  cell_of_pattern.resize(count);
  for (Index cell = 0; cell < size(); ++cell) cell_of_pattern[pattern_of[cell]] = cell;
}

void Cells::collapse_rows(std::span<CalibrationVariable> variables) {
  const std::size_t rows = of_row.size();
  // With more cells than this, too few of a sample's rows share one to pay for finding them.
  const std::size_t most = std::max<std::size_t>(rows / 4, 4096);
  std::size_t count = 1;
  std::vector<Index> coded;
  for (const CalibrationVariable& variable : variables) {
    const std::size_t levels =
        variable.is_factor() ? variable.labels.size() : code_numbers(variable.numbers, most, coded);
    count = levels > most ? levels
                          : refine(of_row, count, variable.is_factor() ? variable.codes : coded,
                                   levels, most);
    if (count <= most) continue;
    std::iota(of_row.begin(), of_row.end(), 0);
    counts.assign(rows, 1);
    return;
  }
  if (count < rows) scatter_numbers(of_row, count);

  counts.assign(count, 0);
  std::vector<Index> first_rows(count);
  for (Index row = 0; row < rows; ++row) {
    if (counts[of_row[row]]++ == 0) first_rows[of_row[row]] = row;
  }
  for (CalibrationVariable& variable : variables) {
    if (variable.is_factor()) {
      variable.codes = gather(variable.codes, first_rows);
    } else {
      variable.numbers = gather(variable.numbers, first_rows);
    }
  }
}

}  // namespace jackpot
