#include "studies/scripts/columns.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/look_up.hpp"

namespace jackpot {

ScriptColumns::ScriptColumns(const Settings& entry, const Population& population) {
  if (!entry.has("columns")) return;
  const Settings list = entry["columns"];
  for (const Settings& item : list.is_text() ? std::vector{list} : list.items()) {
    const std::string name = item.text();
    if (std::ranges::count(columns_, name, &Column::name) > 0)
      item.fail("\"{}\" is already in the list", name);
    for (const char* own :
         {".weight", ".pi", ".stratum", ".psu", ".row", ".linearized", ".joint"}) {
      if (name == own) item.fail("{} is no column of the population; leave it out", name);
    }
    Column& column = columns_.emplace_back();
    column.name = name;
    if (population.is_text(name, item.place())) {
      column.categories = population.categories(name, item.place());
    } else {
      column.numbers = population.evaluate({Expression::Kind::kColumn, 0, name, {}}, item.place());
    }
  }
}

Signature ScriptColumns::signature(const std::string& function, std::string_view role,
                                   const std::vector<Signature::Column>& others) const {
  Signature signature{function, role, {}};
  for (const Column& column : columns_) {
    signature.columns.push_back({column.name,
                                 column.is_text() ? ColumnKind::kLabel : ColumnKind::kNumber,
                                 &column.categories.labels});
  }
  std::ranges::copy(others, std::back_inserter(signature.columns));
  return signature;
}

void ScriptColumns::gather(std::span<const Index> rows, Scratch& scratch,
                           std::span<const void*> out) const {
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    if (columns_[c].is_text()) {
      out[c] = look_up(columns_[c].categories.codes, rows, scratch).data();
    } else {
      out[c] = look_up(columns_[c].numbers, rows, scratch).data();
    }
  }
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
           ValueType::either({column, ValueType::list(column)})}};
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

}  // namespace jackpot
