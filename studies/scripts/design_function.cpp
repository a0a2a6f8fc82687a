#include "studies/scripts/design_function.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/population/table/table.hpp"
#include "samplers/composition/design_type.hpp"
#include "samplers/composition/drawn_design.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/returned_table.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

const Settings& with_keys_of_function(const Settings& design) {
  design.allow(design_type().keys());
  for (const char* key : {"stages", "strata", "second_phase"}) {
    if (design.has(key)) design[key].fail("cannot stand beside \"function\", which draws it all");
  }
  return design;
}

/// Reads the table that a design's function returned.
class SampleReader {
 public:
  SampleReader(const CallResult& result, std::string place, const Population& population)
      : place_(std::move(place)), table_(result, place_), population_(population) {}

  Design read() const {
    DrawnRows drawn;
    for (const double row : numbers(".row")) {
      if (!(row >= 1 && row <= population_.rows() && row == std::floor(row)))
        refuse(fmt::format(".row has {}; expected rows from 1 to {}", row, population_.rows()));
      drawn.rows.push_back(static_cast<Index>(row) - 1);
    }
    for (const double weight : numbers(".weight")) {
      if (!(weight > 0 && std::isfinite(weight)))
        refuse(fmt::format(".weight has {}; expected numbers above 0", weight));
      drawn.weights.push_back(weight);
    }
    if (table_.rows == 0) refuse("its table has no rows");
    Categories strata = groups(".stratum");
    drawn.strata = strata.codes.empty() ? std::vector<Index>(table_.rows) : std::move(strata.codes);
    drawn.stratum_labels = strata.labels.empty() ? std::vector<std::string>(1) : strata.labels;
    drawn.psus = groups(".psu").codes;
    std::vector<Index> order;
    Design design = design_of_sample(drawn, order);
    design.returned = further_columns(drawn.rows, order);
    return design;
  }

 private:
  [[noreturn]] void refuse(const std::string& what) const {
    throw InputError("{}: {}", place_, what);
  }

  std::span<const double> numbers(const char* name) const {
    const ReturnedTable::Field* const field = table_.find(name);
    if (field == nullptr || !field->has_numbers()) {
      refuse(
          fmt::format("its table needs a column {} of numbers. It has: {}", name, table_.names()));
    }
    return field->values;
  }

  /// Numbered in the order of their values, or of a factor's levels. Empty without the column.
  Categories groups(const char* name) const {
    const ReturnedTable::Field* const field = table_.find(name);
    if (field == nullptr) return {};
    if (field->values.empty() ||
        std::ranges::any_of(field->values, [](double x) { return std::isnan(x); }))
      refuse(fmt::format("{} needs a number or a label in every row", name));
    std::map<double, std::size_t> row_of;
    for (std::size_t row = 0; row < table_.rows; ++row) row_of.try_emplace(field->values[row], row);
    Categories categories;
    for (auto& [value, row] : row_of) {
      categories.labels.push_back(field->text(row));
      row = categories.labels.size() - 1;
    }
    for (const double value : field->values) categories.codes.push_back(row_of.at(value));
    return categories;
  }

  /// Whether the function only passes on one of the population's columns.
  bool repeats_population(const std::string& name, const Column& own,
                          std::span<const Index> rows) const {
    const auto found = population_.table().columns.find(name);
    if (found == population_.table().columns.end()) return false;
    const Column& known = found->second;
    for (Index k = 0; k < rows.size(); ++k) {
      if (own.number(k) != known.number(rows[k]) && own.text(k) != known.text(rows[k]))
        return false;
    }
    return true;
  }

  std::shared_ptr<const Table> further_columns(std::span<const Index> rows,
                                               std::span<const Index> order) const {
    auto further = std::make_shared<Table>();
    further->source = place_;
    further->number_rows(table_.rows);
    for (const ReturnedTable::Field& field : table_.fields) {
      const std::string& name = field.name;
      if (name == ".row" || name == ".weight" || name == ".stratum" || name == ".psu") continue;
      if (is_reserved_column(name))
        refuse(fmt::format("Jackpot makes the column {} itself; rename it or leave it out", name));
      if (field.kind == ReturnedTable::Kind::kOther) {
        if (population_.table().has(name)) continue;
        refuse(fmt::format("the column \"{}\" is {}; expected numbers, texts, a factor or dates",
                           name, field.labels[0]));
      }
      Column column = field.to_column();
      if (repeats_population(name, column, rows)) further->intact.insert(name);
      column.select(order);
      further->names.push_back(name);
      further->columns.emplace(name, std::move(column));
    }
    return further;
  }

  std::string place_;
  ReturnedTable table_;
  const Population& population_;
};

}  // namespace

DesignFunction::DesignFunction(const Settings& design, const Population& population)
    : function_(find_function(with_keys_of_function(design)["function"], kDesignRole)),
      frame_(design, "columns", population, function_) {}

Design DesignFunction::draw(const Population& population, std::uint64_t seed, std::uint64_t purpose,
                            std::uint64_t replicate) const {
  if (Rehearsal* const rehearsal = Rehearsal::active()) {
    rehearsal->seconds += function_.fastest_call();
    replicate = 0;
  }
  Stream stream(seed, purpose, replicate);
  FunctionCall call = frame_.argument().rows;
  call.replicate = replicate + 1;
  call.seed = draw_seed(stream);
  const std::string place = fmt::format("{}, in replicate {}", function_.place(), call.replicate);
  Design design;
  function_.call(frame_.argument().signature, {&call, 1}, UserFunction::Use::kIndispensable,
                 [&](std::size_t /*call*/, const CallResult& result) {
                   if (result.error != nullptr)
                     throw InputError("{}, with the seed {}: {}", place, call.seed, *result.error);
                   design = SampleReader(result, place, population).read();
                 });
  return design;
}

}  // namespace jackpot
