#include "studies/scripts/returned_table.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.hpp"
#include "core/population/table/level_order.hpp"

namespace jackpot {

std::string ReturnedTable::Field::text(std::size_t row) const {
  if (std::isnan(values[row])) return "";
  return has_labels() ? labels[static_cast<std::size_t>(values[row]) - 1]
                      : fmt::format("{}", values[row] + 0.0);
}

Column ReturnedTable::Field::to_column() const {
  if (!has_labels()) {
    Column column = Column::of({values.begin(), values.end()});
    column.form = static_cast<Column::Form>(kind);
    return column;
  }
  LabelledColumn distinct;
  for (const std::string& label : labels) distinct.add(label);
  Column column = std::move(distinct).finish();
  const std::vector<Index> code_of = std::exchange(column.codes, {});
  for (const double x : values)
    column.codes.push_back(std::isnan(x) ? Column::kNoLabel : code_of[static_cast<Index>(x) - 1]);
  column.categorical = true;
  if (kind == Kind::kFactor)
    column.order = LevelOrder::of(LevelOrder::Source::kData, column.labels);
  return column;
}

ReturnedTable::ReturnedTable(const CallResult& result, const std::string& place) {
  const auto require = [&](bool holds) {
    if (!holds) throw InputError("{}: its table does not follow the protocol", place);
  };
  const auto count = [&](double value, std::size_t least, std::size_t most) {
    require(value >= least && value <= most && value == std::floor(value));
    return static_cast<std::size_t>(value);
  };
  std::span<const double> numbers = result.values;
  std::span<const std::string> texts = result.terms;
  const auto take = [&]<class T>(std::span<T>& rest, std::size_t size) {
    require(size <= rest.size());
    return std::exchange(rest, rest.subspan(size)).first(size);
  };
  const std::span<const double> sizes = take(numbers, 2);
  rows = count(sizes[1], 0, INT32_MAX);
  const std::span<const double> heads = take(numbers, 2 * count(sizes[0], 0, numbers.size()));
  for (std::size_t at = 0; at < heads.size(); at += 2) {
    Field field{take(texts, 1)[0], static_cast<Kind>(count(heads[at], 0, 6)), {}, {}};
    field.labels =
        take(texts, count(heads[at + 1], field.kind == Kind::kOther ? 1 : 0, texts.size()));
    field.values = take(numbers, field.kind == Kind::kOther ? 0 : rows);
    for (const double x : field.values) {
      if (field.has_labels() && !std::isnan(x)) count(x, 1, field.labels.size());
    }
    if (find(field.name) != nullptr)
      throw InputError("{}: its table has two columns \"{}\"", place, field.name);
    fields.push_back(std::move(field));
  }
  require(numbers.empty() && texts.empty());
}

const ReturnedTable::Field* ReturnedTable::find(std::string_view name) const {
  const auto found = std::ranges::find(fields, name, &Field::name);
  return found == fields.end() ? nullptr : &*found;
}

std::string ReturnedTable::names() const {
  std::vector<std::string> all(fields.size());
  std::ranges::transform(fields, all.begin(), &Field::name);
  return all.empty() ? "none" : join(all);
}

}  // namespace jackpot
