// ==, != and %in%, which take labels as well as numbers.

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <unordered_set>

#include "core/population/evaluator.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot::row_calls {
namespace {

/// One side of a comparison. A column is not copied, nor a literal repeated.
class Operand {
  Column computed_;

 public:
  Operand(RowEvaluator& rows, const Expression& node)
      : fixed(node.kind == Expression::Kind::kNumber || node.kind == Expression::Kind::kText),
        column(node.kind == Expression::Kind::kColumn ? rows.table().column(node.name, rows.place())
                                                      : computed_) {
    if (fixed) computed_ = rows.constants(node)[0];
    if (node.kind == Expression::Kind::kCall) computed_ = rows.value(node);
  }
  Operand(const Operand&) = delete;
  Operand& operator=(const Operand&) = delete;

  /// Whether it is a literal, whose one row stands for all.
  const bool fixed;
  const Column& column;
};

/// A label that occurs nowhere is far more often a slip than a wish for an empty domain.
void require_label(const RowEvaluator& rows, const std::string& label, const Expression& other,
                   const Column& column) {
  if (other.kind == Expression::Kind::kText) return;
  if (!column.labelled && !std::isnan(read_plain_number(label))) return;
  if (std::ranges::find(column.labels, label) != column.labels.end()) return;
  rows.fail("{} is never {} in {}. {}{}", excerpt(to_string(other)),
            to_string({Expression::Kind::kText, 0, label, {}}), rows.table().source,
            column.labelled ? suggestion(label, column.labels) : "It holds numbers",
            rows.table().doubts());
}

/// Past 2^53 distinct codes share a double, so a number would match codes that differ from it.
void refuse_long_code(const RowEvaluator& rows, double number, const Column& codes, Index row) {
  if (!codes.labelled || std::abs(number) < 0x1p53 || !looks_like_code(codes.text(row))) return;
  rows.fail("{}: the code {} has more digits than a number can hold. Compare it as text: '{}'",
            rows.table().locate(row), codes.text(row), codes.text(row));
}

/// For each of the left column's labels, the code of the same label on the right.
std::vector<Index> match_labels(const Column& left, const Column& right) {
  std::unordered_map<std::string_view, Index> codes;
  for (Index code = 0; code < right.labels.size(); ++code) codes.emplace(right.labels[code], code);
  std::vector<Index> matches;
  matches.reserve(left.labels.size());
  for (const std::string& label : left.labels) {
    const auto found = codes.find(label);
    matches.push_back(found == codes.end() ? Column::kNoLabel : found->second);
  }
  return matches;
}

}  // namespace

Column compare(RowEvaluator& rows, const Expression& call) {
  rows.require_arguments(call, call.arguments.size() == 2, "2 arguments");
  const Expression& first = call.arguments[0];
  const Expression& second = call.arguments[1];
  const Operand left(rows, first);
  const Operand right(rows, second);
  const bool left_text = first.kind == Expression::Kind::kText;
  const bool right_text = second.kind == Expression::Kind::kText;
  if (left_text) require_label(rows, left.column.labels[0], second, right.column);
  if (right_text) require_label(rows, right.column.labels[0], first, left.column);
  const Column& a = left.column;
  const Column& b = right.column;

  // A stray word makes a column labelled; its 1.0 must still equal another's 1.
  const bool by_spelling = left_text || right_text || a.categorical || b.categorical;
  const std::vector<Index> matches = match_labels(a, b);
  const bool wanted = call.name == "==";
  std::vector<double> result(rows.table().rows(), kNoNumber);
  for (Index row = 0; row < result.size(); ++row) {
    const Index i = left.fixed ? 0 : row;
    const Index j = right.fixed ? 0 : row;
    if (a.is_missing(i) || b.is_missing(j)) continue;
    if (a.labelled && b.labelled) {
      result[row] = wanted == (matches[a.codes[i]] == b.codes[j] ||
                               (!by_spelling && a.number(i) == b.number(j) &&
                                !looks_like_code(a.text(i)) && !looks_like_code(b.text(j))));
    } else if (!a.is_word(i) && !b.is_word(j)) {
      const bool same = a.number(i) == b.number(j);
      if (same && !left_text && !right_text)
        refuse_long_code(rows, a.number(i), a.labelled ? a : b, row);
      result[row] = wanted == same;
    }
  }
  return Column::of(std::move(result));
}

/// As in R, a missing value is in no list.
Column find_among(RowEvaluator& rows, const Expression& call) {
  const Expression& subject = call.arguments.at(0);
  const Column values = rows.value(subject);
  std::vector<bool> listed(values.labels.size());
  std::unordered_set<double> numbers;
  bool has_label = false;
  for (const Column& item : rows.constants(call.arguments.at(1))) {
    if (item.labelled) require_label(rows, item.labels[0], subject, values);
    if (item.labelled && values.labelled) {
      const auto label = std::ranges::find(values.labels, item.labels[0]);
      if (label != values.labels.end()) listed[label - values.labels.begin()] = true;
      has_label = true;
    } else {
      numbers.insert(item.number(0));
    }
  }
  // A word that a formula read as a number is a fault, not a missing value.
  std::vector<const Column*> inputs;
  for (const std::string& name : columns_in(subject)) {
    if (!values.labelled) inputs.push_back(&rows.table().column(name, rows.place()));
  }
  std::vector<double> result(values.rows());
  for (Index row = 0; row < result.size(); ++row) {
    const auto has_word = [&](const Column* input) { return input->is_word(row); };
    if (values.is_missing(row)) {
      result[row] = std::ranges::any_of(inputs, has_word) ? kNoNumber : 0;
    } else if (values.is_word(row) && !has_label && !numbers.empty()) {
      result[row] = kNoNumber;
    } else if (numbers.contains(values.number(row))) {
      refuse_long_code(rows, values.number(row), values, row);
      result[row] = 1;
    } else {
      result[row] = values.labelled && listed[values.codes[row]];
    }
  }
  return Column::of(std::move(result));
}

}  // namespace jackpot::row_calls
