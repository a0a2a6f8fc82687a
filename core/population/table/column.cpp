#include "core/population/table/column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

constexpr int kRecentBits = 11;

/// A hash of the label's length and a few bytes, mostly at the end, where numbered labels differ.
std::size_t cheap_hash(std::string_view label) {
  const std::size_t last = label.size() - 1;
  std::uint64_t key = last;
  for (const std::size_t at : {std::size_t{0}, last / 2, last - std::min<std::size_t>(last, 2),
                               last - std::min<std::size_t>(last, 1), last}) {
    key = key << 8 | static_cast<unsigned char>(label[at]);
  }
  return key * 0x9E3779B97F4A7C15 >> (64 - kRecentBits);
}

}  // namespace

Column Column::of(std::vector<double> numbers) {
  return {.numbers = std::move(numbers), .codes = {}, .labels = {}};
}

std::string Column::text(Index row) const {
  if (is_missing(row)) return "NA";
  // Adding zero turns -0 into 0.
  return labelled ? labels[codes[row]] : fmt::format("{}", numbers[row] + 0.0);
}

std::vector<double> Column::to_numbers() && {
  if (!labelled) return std::move(numbers);
  std::vector<double> values(rows());
  for (Index row = 0; row < values.size(); ++row) values[row] = number(row);
  return values;
}

void Column::select(std::span<const Index> chosen) {
  if (labelled) {
    codes = gather(codes, chosen);
  } else {
    numbers = gather(numbers, chosen);
  }
}

LabelledColumn::LabelledColumn(std::function<double(std::string_view)> read)
    : read_(std::move(read)) {
  column_.labelled = true;
}

LabelledColumn::LabelledColumn() : LabelledColumn(read_plain_number) {}

void LabelledColumn::add(std::string_view label) {
  if (label.empty()) return column_.codes.push_back(Column::kNoLabel);
  if (recent_.empty()) recent_.assign(std::size_t{1} << kRecentBits, Column::kNoLabel);
  Index& recent = recent_[cheap_hash(label)];
  if (recent != Column::kNoLabel && column_.labels[recent] == label) {
    return column_.codes.push_back(recent);
  }
  auto found = known_.find(label);
  if (found == known_.end()) {
    const std::string usual = composed(label);
    const auto [entry, is_new] = known_.emplace(usual, column_.labels.size());
    if (is_new) {
      column_.labels.push_back(usual);
      column_.numbers.push_back(read_(usual));
    }
    found = usual == label ? entry : known_.emplace(label, entry->second).first;
  }
  recent = found->second;
  column_.codes.push_back(recent);
}

}  // namespace jackpot
