#include "studies/scripts/columns.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_map>
#include <utility>

#include "core/base/look_up.hpp"
#include "core/population/table/level_order.hpp"
#include "core/population/table/table.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// Numbers the categories from 1 as the levels of a factor, with those that no row has.
void number_as_levels(Categories& categories, const LevelOrder& order) {
  std::vector<std::string> all = order.labels;
  all.insert(all.end(), categories.labels.begin(), categories.labels.end());
  std::vector<std::string> levels = LevelOrder::of(order.source, all)->labels;
  std::unordered_map<std::string_view, Index> place;
  for (const std::string& level : levels) place.emplace(level, place.size() + 1);
  std::vector<Index> recoded(categories.labels.size());
  for (std::size_t c = 0; c < recoded.size(); ++c) recoded[c] = place.at(categories.labels[c]);
  for (Index& code : categories.codes) code = recoded[code];
  categories.labels = std::move(levels);
}

std::vector<Settings> listed_columns(const Settings& entry, const std::vector<std::string>& keys) {
  std::vector<Settings> all;
  for (const std::string& key : keys) {
    if (!entry.has(key)) continue;
    const std::vector<Settings> own =
        entry[key].is_text() ? std::vector{entry[key]} : entry[key].items();
    for (auto item = own.begin(); item != own.end(); ++item) {
      const auto is_same = [&](const Settings& other) { return other.text() == item->text(); };
      if (std::any_of(own.begin(), item, is_same))
        item->fail("\"{}\" is already in the list", item->text());
      if (std::ranges::none_of(all, is_same)) all.push_back(*item);
    }
  }
  return all;
}

ScriptColumns::Column sent_column(const Settings& item, const Population& population,
                                  int protocol) {
  const std::string name = item.text();
  if (population.is_parameter(name) || !population.is_text(name, item.place())) {
    const auto own = population.table().columns.find(name);
    const bool has_form = protocol > 1 && own != population.table().columns.end();
    return {name, has_form ? kind_of_numbers(own->second) : ColumnKind::kNumber,
            population.evaluate({Expression::Kind::kColumn, 0, name, {}}, item.place())};
  }
  ScriptColumns::Column column{
      name, ColumnKind::kLabel, {}, population.categories(name, item.place())};
  const std::shared_ptr<const LevelOrder> order = population.level_order(name, item.place());
  if (protocol > 1 && order && order->source != LevelOrder::Source::kImplied) {
    column.kind = ColumnKind::kFactor;
    number_as_levels(column.categories, *order);
  }
  return column;
}

}  // namespace

ScriptColumns::ScriptColumns(const Settings& entry, const Population& population,
                             const UserFunction& function, const std::vector<std::string>& keys,
                             const std::function<bool(const std::string&)>& may_hold)
    : function_(function.name()),
      role_(function.role()),
      as_frame_(entry.choice("data", {"arrays", "frame"}) == "frame") {
  const Script& script = function.script();
  for (const Settings& item : listed_columns(entry, keys)) {
    const std::string name = item.text();
    if (is_reserved_column(name))
      item.fail("{} is no column of the population; leave it out", name);
    const auto held = population.table().held_checksums.find(name);
    const bool is_held = script.holds_frame() && held != population.table().held_checksums.end() &&
                         population.is_intact(name) && (!may_hold || may_hold(name));
    columns_.push_back(is_held ? Column{name, ColumnKind::kHeld, {}, {}, held->second}
                               : sent_column(item, population, script.protocol()));
  }
  if (!script.holds_frame() || population.table().held_checksums.empty()) return;
  columns_.push_back({"", ColumnKind::kFrameRows, {}, {population.source_rows(), {}}});
  for (Index& row : columns_.back().categories.codes) ++row;
}

std::vector<std::string> ScriptColumns::names() const {
  std::vector<std::string> names;
  for (const Column& column : columns_) {
    if (column.kind != ColumnKind::kFrameRows) names.push_back(column.name);
  }
  return names;
}

Signature ScriptColumns::signature(const std::vector<Signature::Column>& others) const {
  std::vector<Signature::Column> all;
  all.reserve(columns_.size() + others.size());
  for (const Column& column : columns_)
    all.push_back({column.name, column.kind, &column.categories.labels, column.checksum});
  std::ranges::copy(others, std::back_inserter(all));
  return {function_, role_, std::move(all), as_frame_};
}

void ScriptColumns::gather(std::span<const Index> rows, Scratch& scratch,
                           std::span<const void*> out) const {
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    if (columns_[c].kind == ColumnKind::kHeld) {
      out[c] = nullptr;
    } else if (holds_doubles(columns_[c].kind)) {
      out[c] = look_up(columns_[c].numbers, rows, scratch).data();
    } else {
      out[c] = look_up(columns_[c].categories.codes, rows, scratch).data();
    }
  }
}

bool is_reserved_column(std::string_view name) {
  constexpr std::array<std::string_view, 11> kReserved = {
      ".weight", ".pi",     ".stratum",   ".psu",   ".row",      ".linearized",
      ".joint",  ".sample", ".responded", ".phase", ".second_pi"};
  return std::ranges::count(kReserved, name) > 0;
}

ColumnKind kind_of_numbers(const Column& column) {
  using enum ColumnKind;
  return std::array{kNumber, kWhole, kLogical, kDate}[static_cast<std::size_t>(column.form)];
}

WholeFrame::WholeFrame(const Settings& entry, const std::string& key, const Population& population,
                       const UserFunction& function)
    : columns_(entry, population, function, {key}), rows_(population.rows()) {
  std::iota(rows_.begin(), rows_.end(), 1);
  for (const ScriptColumns::Column& column : columns_.all()) {
    pointers_.push_back(holds_doubles(column.kind) ? static_cast<const void*>(column.numbers.data())
                                                   : column.categories.codes.data());
  }
  pointers_.push_back(rows_.data());
  argument_.signature = columns_.signature({{".row", ColumnKind::kInteger}});
  argument_.rows = {0, 0, population.rows(), pointers_};
  argument_.digest = digest_of_columns(argument_.signature, argument_.rows);
  if (!population.changes(columns_.names())) argument_.rows.constant_columns = argument_.digest;
}

std::vector<Signature::Column> design_columns() {
  return {{".weight", ColumnKind::kNumber},
          {".pi", ColumnKind::kNumber},
          {".stratum", ColumnKind::kInteger},
          {".psu", ColumnKind::kInteger},
          {".row", ColumnKind::kInteger}};
}

std::vector<Option> function_options(ValueType::Reads reads) {
  const ValueType column = ValueType::category(reads);
  return {{"function", "its name in a --script", ValueType::text(), kRequired},
          {"columns", "those of the population that it receives",
           ValueType::either({column, ValueType::list(column)})},
          {"data", "in Python, whether it receives a dict of arrays or a pandas frame",
           ValueType::word({"arrays", "frame"})}};
}

ElementDesign::ElementDesign(const Elements& elements, Scratch& scratch)
    : strata(scratch.filled<Index>(elements.size(), 1)),
      psus(scratch.take<Index>(elements.size())) {
  const SampleOrigin* const origin = elements.origin;
  if (origin == nullptr) {
    pi = scratch.filled(elements.size(), 1.0);
    std::iota(psus.begin(), psus.end(), 1);
    return;
  }
  pi = look_up(origin->design.stages.back().overall_pi, origin->units, scratch);
  for (Index h = 0; h + 1 < origin->strata.size(); ++h) {
    for (Index j = origin->strata[h]; j < origin->strata[h + 1]; ++j) {
      for (Index k = origin->psus[j]; k < origin->psus[j + 1]; ++k) {
        strata[k] = h + 1;
        psus[k] = j + 1;
      }
    }
  }
}

std::span<const void*> sample_columns(const ScriptColumns& own, const Elements& elements,
                                      std::span<const double> multipliers,
                                      const ElementDesign& design, std::span<const Index> members,
                                      std::size_t count, Scratch& scratch) {
  const std::span<const void*> columns = scratch.take<const void*>(count);
  const std::span<double> weights = scratch.take<double>(members.size());
  const std::span<Index> rows = scratch.take<Index>(members.size());
  for (std::size_t i = 0; i < members.size(); ++i) {
    const Index k = members[i];
    weights[i] =
        elements.responds[k] * elements.weights[k] * (multipliers.empty() ? 1 : multipliers[k]);
    rows[i] = elements.rows[k];
  }
  own.gather(rows, scratch, columns);
  for (Index& row : rows) ++row;

  const auto of_members = [&]<class T>(std::span<T> all) -> const void* {
    if (members.size() == all.size()) return all.data();
    const std::span<T> some = scratch.take<T>(members.size());
    for (std::size_t i = 0; i < members.size(); ++i) some[i] = all[members[i]];
    return some.data();
  };
  const std::span<const void*> rest = columns.subspan(own.all().size());
  rest[kWeightColumn] = weights.data();
  rest[kPiColumn] = of_members(design.pi);
  rest[kStratumColumn] = of_members(design.strata);
  rest[kPsuColumn] = of_members(design.psus);
  rest[kRowColumn] = rows.data();
  return columns;
}

std::span<const double> describe_whole_sample(const Elements& elements, const ElementDesign& design,
                                              Scratch& scratch) {
  const std::size_t strata = elements.origin == nullptr ? 1 : elements.origin->strata.size() - 1;
  const std::span<double> whole = scratch.filled(2 * strata, 0.0);
  Index last_psu = 0;
  for (std::size_t k = 0; k < elements.size(); ++k) {
    if (elements.responds[k] == 0 || std::exchange(last_psu, design.psus[k]) == design.psus[k])
      continue;
    whole[design.strata[k] - 1] += 1;
    whole[strata + design.strata[k] - 1] += design.pi[k];
  }
  return whole;
}

}  // namespace jackpot
