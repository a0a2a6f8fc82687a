#include "core/population/evaluator.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

#include "core/base/checksum.hpp"
#include "core/base/expression/syntax.hpp"
#include "core/population/fresh_draws.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

struct RowCall {
  std::string_view name;
  Column (*evaluate)(RowEvaluator&, const Expression&);
};

constexpr RowCall kRowCalls[] = {
    {"ifelse", row_calls::choose},      {"is.na", row_calls::find_missing},
    {"==", row_calls::compare},         {"!=", row_calls::compare},
    {"%in%", row_calls::find_among},    {"factor", row_calls::cross},
    {"interaction", row_calls::cross},  {"cut", row_calls::cut},
    {"row", row_calls::row_number},     {"plogis", row_calls::probability},
    {"qlogis", row_calls::probability}, {"pnorm", row_calls::probability},
    {"qnorm", row_calls::probability},  {"relevel", row_calls::relevel},
};

std::vector<std::string> all_function_names() {
  std::vector<std::string> names = row_function_names();
  for (const RowCall& call : kRowCalls) {
    if (syntax::is_name_part(call.name.front()) && find_row_function(call.name) == nullptr)
      names.emplace_back(call.name);
  }
  for (const std::string& law : distribution_names()) names.push_back(law);
  return names;
}

Column repeated_label(const std::string& label, Index rows) {
  return {.labelled = true,
          .numbers = {read_plain_number(label)},
          .codes = std::vector<Index>(rows, 0),
          .labels = {label}};
}

bool varies_by_row(const Expression& node) {
  if (node.kind != Expression::Kind::kCall) return node.kind == Expression::Kind::kColumn;
  return node.name == "row" || find_distribution(node.name) != nullptr ||
         std::ranges::any_of(node.arguments, varies_by_row);
}

bool is_arithmetic(const Expression& call) {
  return call.arguments.size() == 2 &&
         (call.name == "+" || call.name == "-" || call.name == "*" || call.name == "/");
}

/// out = left op right. At most one operand is a single value for all rows; either may be `out`.
template <class Operation>
void combine_rows(std::span<const double> left, std::span<const double> right,
                  std::vector<double>& out, Operation operation) {
  const double* const a = left.data();
  const double* const b = right.data();
  double* const result = out.data();
  const std::size_t rows = out.size();
  if (left.size() < rows) {
    const double same = a[0];
#pragma omp simd
    for (std::size_t k = 0; k < rows; ++k) result[k] = operation(same, b[k]);
  } else if (right.size() < rows) {
    const double same = b[0];
#pragma omp simd
    for (std::size_t k = 0; k < rows; ++k) result[k] = operation(a[k], same);
  } else {
#pragma omp simd
    for (std::size_t k = 0; k < rows; ++k) result[k] = operation(a[k], b[k]);
  }
}

}  // namespace

/// x * 0 is 0 unless x is NaN or infinite, and the sum vectorises where a search would not.
bool are_all_finite(const std::vector<double>& values) {
  // Only the exponent of an infinity or a NaN carries into the sign bit. This loop vectorises.
  constexpr std::uint64_t kExponent = 0x7ffULL << 52;
  std::uint64_t carries = 0;
  for (const double x : values)
    carries |= (std::bit_cast<std::uint64_t>(x) & kExponent) + (1ULL << 52);
  return carries >> 63 == 0;
}

Column RowEvaluator::value(const Expression& node) {
  using Kind = Expression::Kind;
  if (node.kind == Kind::kNumber) return Column::of(std::vector(table_.rows(), node.number));
  if (node.kind == Kind::kText) return repeated_label(composed(node.name), table_.rows());
  if (node.kind == Kind::kColumn) return table_.column(node.name, place_);
  if (is_arithmetic(node)) return arithmetic(node);
  const RowCall* call = std::ranges::find(kRowCalls, node.name, &RowCall::name);
  if (call != std::end(kRowCalls)) return call->evaluate(*this, node);
  if (const RowFunction* function = find_row_function(node.name)) return apply(*function, node);
  if (const Distribution* law = find_distribution(node.name)) return draw(*law, node);
  if (node.name == "c") fail("c() lists values only after %in%, and in cut() and factor()");
  fail("\"{}\" is not a function of one row. {}", node.name,
       suggestion(node.name, all_function_names()));
}

std::vector<double> RowEvaluator::numbers(const Expression& node) {
  if (node.kind == Expression::Kind::kText) {
    fail("the text {} stands where a number is needed. Put a column's name in `backticks`",
         to_string(node));
  }
  Column values = value(node);
  if (node.kind == Expression::Kind::kCall && values.categorical) {
    fail("{} makes categories, and stands where a number is needed", excerpt(to_string(node)));
  }
  return std::move(values).to_numbers();
}

std::vector<Column> RowEvaluator::constants(const Expression& list) const {
  std::vector<Column> items;
  if (list.kind == Expression::Kind::kCall && list.name == "c") {
    for (const Expression& item : list.arguments) {
      std::ranges::move(constants(item), std::back_inserter(items));
    }
    return items;
  }
  if (varies_by_row(list)) {
    fail("{} stands where fixed values are needed, such as c(1, 2) or c('a', 'b')",
         excerpt(to_string(list)));
  }
  Table one_row;
  one_row.number_rows(1);
  items.push_back(RowEvaluator(one_row, place_).value(list));
  if (items[0].is_missing(0)) fail("{} is not a number", excerpt(to_string(list)));
  return items;
}

std::string RowEvaluator::fault(Index row) const {
  const auto found = faults_.find(row);
  return found == faults_.end() ? "" : found->second;
}

void RowEvaluator::require_arguments(const Expression& call, bool fits,
                                     std::string_view wanted) const {
  if (!fits) fail("{}() takes {}, not {}", call.name, wanted, call.arguments.size());
}

std::span<const double> RowEvaluator::operand(const Expression& node, std::vector<double>& room) {
  if (node.kind == Expression::Kind::kNumber) return {&node.number, 1};
  if (node.kind == Expression::Kind::kColumn) {
    if (const Column& column = table_.column(node.name, place_); !column.labelled)
      return column.numbers;
  }
  return room = numbers(node);
}

Column RowEvaluator::arithmetic(const Expression& call) {
  std::vector<double> result;
  std::vector<double> spare;
  std::span<const double> left = operand(call.arguments[0], result);
  const std::span<const double> right = operand(call.arguments[1], result.empty() ? result : spare);
  if (left.size() < table_.rows() && right.size() < table_.rows()) {
    result.assign(table_.rows(), left[0]);
    left = result;
  }
  result.resize(table_.rows());
  switch (call.name[0]) {
    case '+':
      combine_rows(left, right, result, std::plus());
      break;
    case '-':
      combine_rows(left, right, result, std::minus());
      break;
    case '*':
      combine_rows(left, right, result, std::multiplies());
      break;
    default:
      combine_rows(left, right, result, std::divides());
  }
  return Column::of(std::move(result));
}

Column RowEvaluator::apply(const RowFunction& function, const Expression& call) {
  const std::size_t count = call.arguments.size();
  const bool one = function.of_one != nullptr;
  const bool two = function.of_two != nullptr;
  require_arguments(call, count == 1 ? one : (count == 2 && two) || (count > 2 && function.folds),
                    function.folds ? "2 or more arguments"
                    : one && two   ? "1 or 2 arguments"
                    : one          ? "1 argument"
                                   : "2 arguments");
  std::vector<double> result = numbers(call.arguments[0]);
  if (count == 1) std::ranges::transform(result, result.begin(), function.of_one);
  for (std::size_t i = 1; i < count; ++i) {
    const Expression& operand = call.arguments[i];
    if (operand.kind == Expression::Kind::kNumber) {
      for (double& x : result) x = function.of_two(x, operand.number);
    } else {
      std::ranges::transform(result, numbers(operand), result.begin(), function.of_two);
    }
  }
  return Column::of(std::move(result));
}

std::pair<std::uint64_t, std::uint64_t> RowEvaluator::stream_keys(const Distribution& law,
                                                                  const Expression& call) {
  if (draw_key_ && call.arguments.size() == law.parameter_count) return {*draw_key_, ++draws_};
  const Expression* seed =
      call.arguments.size() == law.parameter_count + 1 ? &call.arguments.back() : nullptr;
  if (seed == nullptr || seed->kind != Expression::Kind::kNumber || seed->number > 0x1p53 ||
      seed->number != std::floor(seed->number)) {
    fail("write {}({}{}", law.name, law.parameters,
         draw_key_ ? ")" : ", seed), with a whole number as the seed");
  }
  return {static_cast<std::uint64_t>(seed->number), hash64("column " + call.name)};
}

/// Each row of the source has its own stream, so that filtering changes no other row's value.
Column RowEvaluator::draw(const Distribution& law, const Expression& call) {
  const auto [seed, purpose] = stream_keys(law, call);
  constexpr double kUnused = 0;
  std::vector<double> first_room;
  std::vector<double> second_room;
  const DrawParameter a{operand(call.arguments[0], first_room)};
  const DrawParameter b{law.parameter_count == 2 ? operand(call.arguments[1], second_room)
                                                 : std::span(&kUnused, 1)};
  std::vector<double> result;
  if (replicate_) {
    result = draw_afresh(law, a, b, table_.origins, replicate_->seed, Stream(seed, purpose)(),
                         replicate_->replicate);
    if (are_all_finite(result)) return Column::of(std::move(result));
  }
  result.resize(table_.rows(), kNoNumber);
  bool explained = false;
  for (Index row = 0; row < result.size(); ++row) {
    if (!std::isfinite(a[row]) || !std::isfinite(b[row])) continue;
    if (!law.accepts(a[row], b[row])) {
      if (std::exchange(explained, true)) continue;
      explain(row, fmt::format("{}({}) needs {}", law.name, law.parameters, law.range));
    } else if (!replicate_) {
      Stream stream(seed, purpose, table_.origins[row]);
      result[row] = law.draw(stream, a[row], b[row]);
    }
  }
  return Column::of(std::move(result));
}

}  // namespace jackpot
