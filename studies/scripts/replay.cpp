#include "studies/scripts/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

std::string cell_as_text(const Signature::Column& column, const void* values, std::size_t k) {
  if (!holds_doubles(column.kind)) {
    const Index code = static_cast<const Index*>(values)[k];
    if (column.kind == ColumnKind::kInteger) return std::to_string(code);
    return (*column.labels)[column.kind == ColumnKind::kFactor ? code - 1 : code];
  }
  const double number = static_cast<const double*>(values)[k];
  if (std::isnan(number)) return "NA";
  if (column.kind == ColumnKind::kLogical) return number == 0 ? "FALSE" : "TRUE";
  return fmt::format("{}", number);
}

/// Empty if only the worker has some of the values.
std::vector<std::vector<std::string>> sample_as_text(const Signature& signature,
                                                     const FunctionCall& call) {
  if (std::ranges::count(signature.columns, ColumnKind::kHeld, &Signature::Column::kind) > 0)
    return {};
  std::vector<std::vector<std::string>> rows(call.rows + 1);
  for (std::size_t c = 0; c < signature.columns.size(); ++c) {
    const Signature::Column& column = signature.columns[c];
    if (column.kind == ColumnKind::kFrameRows) continue;
    if (column.kind == ColumnKind::kBlank) {
      const auto blanked = std::ranges::find(rows[0], column.name) - rows[0].begin();
      for (Index k = 0; k < call.rows; ++k) {
        if (static_cast<const Index*>(call.columns[c])[k] != 0) rows[k + 1][blanked] = "NA";
      }
      continue;
    }
    const bool is_matrix = column.kind == ColumnKind::kMatrix;
    for (std::size_t part = 0; part < (is_matrix ? call.rows : 1); ++part) {
      rows[0].push_back(is_matrix ? fmt::format("{}.{}", column.name, part + 1) : column.name);
      for (Index k = 0; k < call.rows; ++k)
        rows[k + 1].push_back(cell_as_text(column, call.columns[c], part * call.rows + k));
    }
  }
  return rows;
}

}  // namespace

std::string FailedCall::describe() const {
  return fmt::format("function {} failed in replicate {}{}: {}", function->name(), replicate,
                     reweighted ? ", under replicate weights" : "", message);
}

void Replay::note(UserFunction& function, const Signature& signature, const FunctionCall& call,
                  bool reweighted, const std::string& message) {
  constexpr std::size_t kMostKept = 10;
  const auto is_same = [&](const FailedCall& known) {
    return known.function == &function && known.message == message;
  };
  if (failures_.size() == kMostKept || std::ranges::any_of(failures_, is_same)) return;
  failures_.push_back({&function, call.replicate, reweighted, call.seed, message,
                       sample_as_text(signature, call),
                       LoneRequest(function.script().protocol(), signature, call)});
}

}  // namespace jackpot
