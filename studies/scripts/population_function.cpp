// A population that a script's function makes.

#include "core/base/checksum.hpp"
#include "core/population/table/table.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/returned_table.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {

Table call_population_function(const Settings& function, const Parameters& parameters,
                               std::uint64_t seed, std::uint64_t replicate) {
  UserFunction& maker = find_function(function, kPopulationRole);
  if (Rehearsal* const rehearsal = Rehearsal::active()) {
    rehearsal->seconds += maker.fastest_call();
    replicate = 0;
  }
  std::vector<Signature::Column> names;
  std::vector<const void*> values;
  for (const auto& [name, value] : parameters) {
    names.push_back({name, ColumnKind::kNumber});
    values.push_back(&value);
  }
  // A call has at least one column.
  const Index row = 1;
  names.push_back({".row", ColumnKind::kInteger});
  values.push_back(&row);
  Stream stream(seed, hash64("population function"), replicate);
  const FunctionCall call{replicate + 1, draw_seed(stream), 1, values};

  Table table;
  table.source = "the population of function " + maker.name();
  const auto receive = [&](std::size_t /*call*/, const CallResult& result) {
    if (result.error != nullptr)
      throw InputError("{}, with the seed {}: {}", maker.place(), call.seed, *result.error);
    const ReturnedTable returned(result, maker.place());
    if (returned.rows == 0 || returned.rows > kMostRows) {
      throw InputError("{}: it returned {} rows; expected 1 to {}", maker.place(), returned.rows,
                       kMostRows);
    }
    for (const ReturnedTable::Field& field : returned.fields) {
      table.names.push_back(field.name);
      if (field.kind == ReturnedTable::Kind::kOther) {
        table.unreadable[field.name] = field.labels[0];
      } else {
        table.load(field.name, field.to_column());
      }
    }
    table.number_rows(returned.rows);
  };
  maker.call({maker.name(), kPopulationRole, names, false}, {&call, 1},
             UserFunction::Use::kIndispensable, receive);
  return table;
}

}  // namespace jackpot
