#include "core/population/duplicate.hpp"

#include <algorithm>
#include <vector>

#include "core/population/categories.hpp"
#include "core/population/factors.hpp"
#include "core/population/population_type.hpp"

namespace jackpot {

Duplication::Duplication(const Settings& population) {
  if (!population.has("duplicate")) return;
  const Settings settings = population["duplicate"];
  settings.allow(population_type().member("duplicate")->keys());
  place_ = settings.place();
  if (settings.has("cluster") || settings.has("clusters")) cluster_ = settings["cluster"].text();
  if (settings.has("clusters")) clusters_ = settings["clusters"].whole(1, kMostRows);
  if (settings.has("units")) units_ = settings["units"].whole(1, kMostRows);
}

void Duplication::apply(Table& table) const {
  if (cluster_) {
    const std::string place = place_ + ".cluster";
    for (const std::string& name : columns_in(read_category(table, *cluster_, place))) {
      table.column(name, place);
    }
  }
  multiply(table);
}

void Duplication::multiply(Table& table) const {
  const double rows = static_cast<double>(table.rows()) * clusters_ * units_;
  if (rows == table.rows()) return;
  if (rows > kMostRows) {
    throw InputError("{}: this makes {} rows; the limit is {}", place_, rows, kMostRows);
  }
  std::vector<Index> chosen;
  chosen.reserve(static_cast<Index>(rows));
  for (Index copy = 0; copy < clusters_; ++copy) {
    for (Index row = 0; row < table.rows(); ++row) chosen.insert(chosen.end(), units_, row);
  }
  table.select(chosen);
}

bool Duplication::multiplies(const Expression& category, const Table& table) const {
  if (!cluster_) return false;
  const std::vector<Expression> parts = crossed_parts(category);
  return std::ranges::all_of(
      crossed_parts(read_category(table, *cluster_, place_)),
      [&](const Expression& part) { return std::ranges::count(parts, part) > 0; });
}

void Duplication::separate_copies(Categories& categories) const {
  const Index originals = categories.labels.size();
  const Index rows_per_copy = categories.codes.size() / clusters_;
  for (Index row = 0; row < categories.codes.size(); ++row) {
    categories.codes[row] += row / rows_per_copy * originals;
  }
  for (Index copy = 1; copy < clusters_; ++copy) {
    for (Index code = 0; code < originals; ++code) {
      categories.labels.push_back(fmt::format("{} (copy {})", categories.labels[code], copy + 1));
    }
  }
}

}  // namespace jackpot
