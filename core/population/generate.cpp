#include "core/population/generate.hpp"

#include <cmath>
#include <numeric>

#include "core/base/checksum.hpp"
#include "core/population/population_type.hpp"

namespace jackpot {
namespace {

struct Generator {
  std::uint64_t seed;
  const FormulaEvaluator& evaluate;
};

/// Draws are keyed by the column's name, so that adding a variable changes no other.
Column generate_column(const Settings& formula, const std::string& name, const Table& table,
                       const Generator& generator) {
  const std::uint64_t key = hash64(fmt::format("generate {} {}", generator.seed, name));
  return generator.evaluate(name, parse_expression(formula.text(), formula.place()), table,
                            formula.place(), {.allow_labels = true, .draw_key = key});
}

void generate_columns(const Settings& formulas, const Generator& generator, Table& table) {
  for (const std::string& name : formulas.keys()) {
    if (table.has(name)) formulas[name].fail("there is already a column of this name");
    table.set(name, generate_column(formulas[name], name, table, generator));
  }
}

/// Gives `table` a row for each cluster, and the columns `cluster` and `cluster_size`.
void generate_clusters(const Settings& settings, const Generator& generator, Table& table) {
  const Settings given = settings["cluster_sizes"];
  std::vector<double> sizes;
  if (given.is_list()) {
    if (settings.has("clusters")) settings["clusters"].fail("the list of sizes already says this");
    for (const Settings& size : given.items()) sizes.push_back(size.whole(1, kMostRows));
    if (sizes.empty()) given.fail("give at least one cluster's size");
    table.number_rows(sizes.size());
  } else {
    table.number_rows(settings["clusters"].whole(1, kMostRows));
  }
  std::vector<double> numbers(table.rows());
  std::iota(numbers.begin(), numbers.end(), 1);
  table.set("cluster", Column::of(std::move(numbers)));

  if (given.is_text()) {
    sizes = generate_column(given, "cluster_size", table, generator).to_numbers();
  } else if (!given.is_list()) {
    sizes.assign(table.rows(), given.whole(1, kMostRows));
  }
  for (Index cluster = 0; cluster < sizes.size(); ++cluster) {
    if (sizes[cluster] >= 1 && sizes[cluster] == std::floor(sizes[cluster])) continue;
    given.fail("cluster {} gets the size {}; expected a whole number, 1 or more", cluster + 1,
               sizes[cluster]);
  }
  const double rows = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  if (rows > kMostRows) given.fail("this makes {} rows; the limit is {}", rows, kMostRows);
  table.set("cluster_size", Column::of(std::move(sizes)));
}

void expand_clusters(Table& table) {
  std::vector<Index> clusters;
  const std::vector<double>& sizes = table.columns.at("cluster_size").numbers;
  for (Index cluster = 0; cluster < sizes.size(); ++cluster) {
    clusters.insert(clusters.end(), static_cast<Index>(sizes[cluster]), cluster);
  }
  table.select(clusters);
  table.number_rows(clusters.size());
}

}  // namespace

Table generate_table(const Settings& settings, const FormulaEvaluator& evaluate) {
  settings.allow(population_type().member("generate")->keys());
  if (settings.has("rows") == settings.has("cluster_sizes")) {
    settings.fail("give either \"rows\" or \"cluster_sizes\"");
  }
  const Generator generator{settings["seed"].whole(), evaluate};
  Table table;
  if (settings.has("rows")) {
    for (const char* key : {"clusters", "effects"}) {
      if (settings.has(key)) settings[key].fail("this goes with \"cluster_sizes\", not \"rows\"");
    }
    table.number_rows(settings["rows"].whole(1, kMostRows));
  } else {
    table.source = "the table of generated clusters";
    generate_clusters(settings, generator, table);
    if (settings.has("effects")) generate_columns(settings["effects"], generator, table);
    expand_clusters(table);
  }
  table.source = "the generated population";
  if (settings.has("variables")) generate_columns(settings["variables"], generator, table);
  return table;
}

}  // namespace jackpot
