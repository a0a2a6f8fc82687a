#include "studies/scripts/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

std::vector<std::vector<std::string>> sample_as_text(const Signature& signature,
                                                     const FunctionCall& call) {
  const auto needs_worker = [](const Signature::Column& column) {
    return column.kind == ColumnKind::kHeld || column.kind > ColumnKind::kFrameRows;
  };
  if (std::ranges::any_of(signature.columns, needs_worker)) return {};
  std::vector<std::vector<std::string>> rows(call.rows + 1);
  for (std::size_t c = 0; c < signature.columns.size(); ++c) {
    const Signature::Column& column = signature.columns[c];
    if (column.kind == ColumnKind::kFrameRows) continue;
    const auto* numbers = static_cast<const double*>(call.columns[c]);
    const auto* integers = static_cast<const Index*>(call.columns[c]);
    const bool is_matrix = column.kind == ColumnKind::kMatrix;
    for (std::size_t part = 0; part < (is_matrix ? call.rows : 1); ++part) {
      rows[0].push_back(is_matrix ? fmt::format("{}.{}", column.name, part + 1) : column.name);
      for (Index k = 0; k < call.rows; ++k) {
        rows[k + 1].push_back(column.kind == ColumnKind::kLabel ? (*column.labels)[integers[k]]
                              : column.kind == ColumnKind::kFactor
                                  ? (*column.labels)[integers[k] - 1]
                              : column.kind == ColumnKind::kInteger
                                  ? std::to_string(integers[k])
                                  : fmt::format("{}", numbers[part * call.rows + k]));
      }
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
