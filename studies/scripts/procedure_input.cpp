#include "studies/scripts/procedure_input.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/checksum.hpp"
#include "core/design/second_phase.hpp"
#include "core/population/table/level_order.hpp"
#include "core/population/table/table.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

using Place = ProcedureInput::Place;

/// Sample by sample. Each is in the population's order, unless a design's function gave it one.
std::span<const Place> places_of(std::span<const Elements* const> samples, Scratch& scratch) {
  std::size_t rows = 0;
  for (const Elements* const sample : samples) rows += sample->size();
  const std::span<Place> places = scratch.take<Place>(rows);
  Place* next = places.data();
  for (Index s = 0; s < samples.size(); ++s) {
    Place* const first = next;
    for (Index k = 0; k < samples[s]->size(); ++k) *next++ = {s, k};
    if (samples[s]->origin->design.returned) continue;
    std::ranges::sort(first, next, {}, [&](const Place& place) {
      return std::pair(samples[s]->rows[place.element], place.element);
    });
  }
  return places;
}

/// One column, from value(sample's number, element's number).
template <class T, class Value>
std::span<T> stacked(std::span<const Place> places, Scratch& scratch, Value value) {
  const std::span<T> column = scratch.take<T>(places.size());
  for (std::size_t i = 0; i < places.size(); ++i)
    column[i] = value(places[i].sample, places[i].element);
  return column;
}

double second_pi(const Elements& sample, Index k) {
  return sample.second_phase == nullptr ? NAN : sample.second_phase->unit_of(k).pi;
}

/// The design weight, over both phases if there are two.
double design_weight(const Elements& sample, Index k) {
  if (sample.second_phase == nullptr) return sample.weights[k];
  return sample.count(k) == 0 ? 0 : sample.weights[k] / second_pi(sample, k);
}

bool is_blank(const Elements& sample, Index k, const std::string& name) {
  return sample.responds[k] == 0 || std::ranges::any_of(sample.items, [&](const SampledItem& own) {
           return own.is_blank[k] != 0 && own.item->name == name;
         });
}

}  // namespace

ProcedureColumns::ProcedureColumns(const Settings& entry, const Population& population)
    : function(find_function(entry["function"], kProcedureRole)),
      columns(entry, population, function, {"columns", "auxiliary"}) {
  const Json known = entry.json().value("auxiliary", Json::array());
  for (const std::string& name : columns.names()) {
    const bool is_auxiliary = std::find(known.begin(), known.end(), name) != known.end();
    if (!is_auxiliary && !population.is_parameter(name)) observed.push_back(name);
  }
  if (function.script().takes_frame(function.name()))
    frame.emplace(entry, "auxiliary", population, function);
}

ProcedureInput::ProcedureInput(std::shared_ptr<const ProcedureColumns> columns,
                               std::span<const Plan* const> plans, std::vector<std::string> labels)
    : columns_(std::move(columns)), labels_(std::move(labels)) {
  std::vector<Signature::Column> others = design_columns();
  others.push_back({".sample", ColumnKind::kLabel, &labels_});
  others.push_back({".responded", ColumnKind::kLogical});
  has_two_phases_ = std::ranges::any_of(
      plans, [](const Plan* own) { return own->design.second_phase != nullptr; });
  if (has_two_phases_) {
    others.push_back({".phase", ColumnKind::kInteger});
    others.push_back({".second_pi", ColumnKind::kNumber});
  }
  for (const Plan* const plan : plans) {
    if (plan->design.returned) add_returned(*plan->design.returned, others);
  }
  for (const std::string& name : columns_->observed) {
    const auto leaves_blank = [&](const Plan* plan) {
      return !plan->response.empty() || plan->design.second_phase ||
             std::ranges::count(plan->items, name, &Item::name) > 0;
    };
    if (std::ranges::any_of(plans, leaves_blank))
      others.push_back({blanks_.emplace_back(name), ColumnKind::kBlank});
  }
  // Another sample may lack a returned column, and a label has no code for that.
  for (const ReturnedColumn& column : returned_) {
    if (!holds_doubles(column.kind)) others.push_back({column.name, ColumnKind::kBlank});
  }
  signature_ = columns_->columns.signature(others);
}

void ProcedureInput::add_returned(const Table& table, std::vector<Signature::Column>& others) {
  for (const std::string& name : table.names) {
    if (std::ranges::count(columns_->columns.all(), name, &ScriptColumns::Column::name) > 0) {
      if (table.intact.contains(name)) continue;
      throw InputError(
          "{}: it returned a column \"{}\" that differs from the population's, which function {} "
          "asks for. Rename one, or leave it out of that procedure's columns",
          table.source, name, function().name());
    }
    const Column& values = table.columns.at(name);
    const ColumnKind kind = !values.labelled ? kind_of_numbers(values)
                            : values.order   ? ColumnKind::kFactor
                                             : ColumnKind::kLabel;
    auto own = std::ranges::find(returned_, name, &ReturnedColumn::name);
    if (own == returned_.end()) {
      others.push_back({name, kind, &returned_.emplace_back(ReturnedColumn{name, kind}).labels});
      own = returned_.end() - 1;
    }
    if (holds_doubles(own->kind) != holds_doubles(kind)) {
      throw InputError("{}: its column \"{}\" holds numbers in one sample and labels in another",
                       table.source, name);
    }
    if (!values.labelled) continue;
    own->labels.insert(own->labels.end(), values.labels.begin(), values.labels.end());
    own->labels = LevelOrder::of(LevelOrder::Source::kData, own->labels)->labels;
    if (own->labels.empty()) own->labels.emplace_back();
  }
}

const void* ProcedureInput::returned_values(const ReturnedColumn& column,
                                            std::span<const Elements* const> samples,
                                            std::span<const Place> places, Scratch& scratch) {
  std::vector<const Column*> sources;
  std::vector<std::vector<Index>> codes(samples.size());
  for (std::size_t s = 0; s < samples.size(); ++s) {
    const std::shared_ptr<const Table>& table = samples[s]->origin->design.returned;
    sources.push_back(table && table->has(column.name) ? &table->columns.at(column.name) : nullptr);
    for (std::size_t c = 0; sources[s] != nullptr && c < sources[s]->labels.size(); ++c)
      codes[s].push_back(std::ranges::find(column.labels, sources[s]->labels[c]) -
                         column.labels.begin());
  }
  const auto is_missing = [&](std::size_t s, Index k) {
    return sources[s] == nullptr || sources[s]->is_missing(samples[s]->origin->units[k]);
  };
  if (column.kind == ColumnKind::kBlank) return stacked<Index>(places, scratch, is_missing).data();
  if (holds_doubles(column.kind)) {
    return stacked<double>(
               places, scratch,
               [&](std::size_t s, Index k) {
                 return is_missing(s, k) ? NAN : sources[s]->numbers[samples[s]->origin->units[k]];
               })
        .data();
  }
  const Index first = column.kind == ColumnKind::kFactor ? 1 : 0;
  return stacked<Index>(places, scratch,
                        [&](std::size_t s, Index k) {
                          return first +
                                 (is_missing(s, k)
                                      ? 0
                                      : codes[s][sources[s]->codes[samples[s]->origin->units[k]]]);
                        })
      .data();
}

FunctionCall ProcedureInput::describe(std::span<const Elements* const> samples,
                                      std::span<const double> multipliers, Scratch& scratch) const {
  const std::span<const Place> places = places_of(samples, scratch);
  const std::size_t rows = places.size();
  std::vector<ElementDesign> designs;
  for (const Elements* const sample : samples) designs.emplace_back(*sample, scratch);
  const auto numbers = [&](auto value) { return stacked<double>(places, scratch, value).data(); };
  const auto integers = [&](auto value) { return stacked<Index>(places, scratch, value).data(); };
  const std::span<const void*> columns = scratch.take<const void*>(signature_.columns.size());
  Index* const population_rows =
      integers([&](std::size_t s, Index k) { return samples[s]->rows[k]; });
  columns_->columns.gather({population_rows, rows}, scratch, columns);
  for (std::size_t k = 0; k < rows; ++k) ++population_rows[k];

  // In the order of the signature.
  const void** next = &columns[columns_->columns.all().size()];
  *next++ = numbers([&](std::size_t s, Index k) {
    const Elements& own = *samples[s];
    if (s > 0 || multipliers.empty()) return design_weight(own, k);
    return own.responds[k] * own.weights[k] * multipliers[k];
  });
  *next++ = numbers([&](std::size_t s, Index k) { return designs[s].pi[k]; });
  *next++ = integers([&](std::size_t s, Index k) { return designs[s].strata[k]; });
  *next++ = integers([&](std::size_t s, Index k) { return designs[s].psus[k]; });
  *next++ = population_rows;
  *next++ = integers([](std::size_t s, Index /*k*/) { return s; });
  *next++ = numbers([&](std::size_t s, Index k) { return samples[s]->responds[k]; });
  if (has_two_phases_) {
    *next++ = integers([&](std::size_t s, Index k) {
      return samples[s]->second_phase != nullptr && samples[s]->count(k) == 1 ? 2 : 1;
    });
    *next++ = numbers([&](std::size_t s, Index k) { return second_pi(*samples[s], k); });
  }
  for (const ReturnedColumn& column : returned_)
    *next++ = returned_values(column, samples, places, scratch);
  for (const std::string& name : blanks_)
    *next++ = integers([&](std::size_t s, Index k) { return is_blank(*samples[s], k, name); });
  for (const ReturnedColumn& column : returned_) {
    if (!holds_doubles(column.kind))
      *next++ = returned_values({column.name, ColumnKind::kBlank}, samples, places, scratch);
  }

  // Every procedure's function has the same seed, so that their own draws are paired.
  static const std::uint64_t kPurpose = hash64("procedures' functions");
  const SampleOrigin& origin = *samples[0]->origin;
  Stream stream(origin.seed, kPurpose ^ origin.purpose, origin.replicate);
  FunctionCall call{origin.replicate + 1, draw_seed(stream), static_cast<Index>(rows), columns};
  if (columns_->frame) call.frame = &columns_->frame->argument();
  return call;
}

}  // namespace jackpot
