#include "core/population/population.hpp"

#include <map>
#include <mutex>

#include "core/population/categories.hpp"
#include "core/population/evaluate.hpp"
#include "core/population/population_files.hpp"
#include "core/population/recipe.hpp"

namespace jackpot {

struct Population::Data {
  struct Known {
    double value;
    bool changes;
  };

  PopulationContext context = {};
  /// Null for the table on which a known() is evaluated while a population is made.
  std::shared_ptr<const PopulationRecipe> recipe = {};
  Table table = {};
  std::string file = {};
  std::string checksum = {};
  bool has_missing_codes = false;
  /// The values of known(), by the statistic's text. Several formulas often read the same one.
  std::map<std::string, Known> known = {};
  std::recursive_mutex known_mutex = {};
};

Population::Population(const Settings& settings, const std::vector<std::filesystem::path>& folders,
                       const std::vector<std::string>& in_use)
    : Population(settings, folders, in_use, {}) {}

Population::Population(const Settings& settings, const std::vector<std::filesystem::path>& folders,
                       const std::vector<std::string>& in_use, const PopulationContext& context)
    : data_(std::make_unique<Data>()) {
  data_->context = context;
  PopulationRecipe::Known known;
  if (context.known != nullptr) {
    known = [value = context.known](Table table, const Expression& statistic,
                                    std::string_view place) {
      auto data = std::make_unique<Data>();
      data->table = std::move(table);
      return value(Population(std::move(data)), statistic, place);
    };
  }
  const auto recipe = std::make_shared<PopulationRecipe>(settings, in_use, context, known);
  PopulationFiles::File file;
  if (settings.has("file")) {
    PopulationFiles own;
    file = (context.files != nullptr ? *context.files : own)
               .take(settings, recipe->preparation(), folders, context.parameters,
                     context.files != nullptr);
  }
  data_->has_missing_codes = settings.has("na");
  data_->file = file.path;
  data_->checksum = file.checksum;
  data_->table = recipe->make(std::move(file.table));
  data_->recipe = recipe;
}

Population::Population(std::unique_ptr<Data> data) : data_(std::move(data)) {}

Population::Population(const Population& other) : data_(std::make_unique<Data>()) {
  data_->context = other.data_->context;
  data_->recipe = other.data_->recipe;
  data_->table = other.data_->table;
  data_->file = other.data_->file;
  data_->checksum = other.data_->checksum;
  data_->has_missing_codes = other.data_->has_missing_codes;
}

Population::~Population() = default;

Index Population::rows() const { return data_->table.rows(); }

Expression Population::bind(const Expression& formula, std::string_view place) const {
  const auto known = [&](const Expression& statistic) {
    const std::lock_guard lock(data_->known_mutex);
    const std::string text = to_string(statistic);
    if (const auto found = data_->known.find(text); found != data_->known.end())
      return found->second.value;
    const double value = data_->context.known(*this, statistic, place);
    data_->known[text] = {value, changes(columns_in(statistic))};
    return value;
  };
  return bind_formula(formula, data_->context.parameters, data_->table, place,
                      data_->context.known != nullptr ? std::function(known) : nullptr);
}

std::vector<double> Population::evaluate(const Expression& expression,
                                         std::string_view place) const {
  return evaluate_rows(bind(expression, place), data_->table, place).to_numbers();
}

Categories Population::categories(const std::string& column, std::string_view place) const {
  return categories(read_category(data_->table, column, place), place);
}

Categories Population::categories(const Expression& category, std::string_view place) const {
  Categories categories = categorise(data_->table, bind(category, place), place);
  if (data_->recipe && data_->recipe->duplication().multiplies(category, data_->table)) {
    data_->recipe->duplication().separate_copies(categories);
  }
  return categories;
}

std::shared_ptr<const LevelOrder> Population::level_order(const std::string& column,
                                                          std::string_view place) const {
  return level_order(read_category(data_->table, column, place), place);
}

std::shared_ptr<const LevelOrder> Population::level_order(const Expression& category,
                                                          std::string_view place) const {
  const Expression bound = bind(category, place);
  if (bound.kind == Expression::Kind::kColumn) return data_->table.column(bound.name, place).order;
  return evaluate_rows(bound, data_->table, place, {.allow_labels = true}).order;
}

bool Population::is_category(const Expression& formula, std::string_view place) const {
  return yields_labels(data_->table, bind(formula, place), place);
}

bool Population::is_text(const std::string& column, std::string_view place) const {
  return holds_labels(data_->table, column, place);
}

bool Population::is_intact(const std::string& column) const {
  const Table& table = data_->table;
  if (!table.intact.contains(column)) return false;
  const auto found = table.columns.find(column);
  if (found == table.columns.end()) return true;
  const Column& values = found->second;
  // The copies of a cluster get labels of their own.
  if (values.categorical &&
      data_->recipe->duplication().multiplies({Expression::Kind::kColumn, 0, column, {}}, table))
    return false;
  // The caller's frame still has the codes that `na` made missing.
  for (Index row = 0; data_->has_missing_codes && row < table.rows(); ++row) {
    if (values.is_missing(row)) return false;
  }
  return true;
}

bool Population::is_readable(const std::string& column) const {
  return data_->table.columns.contains(column);
}

bool Population::is_parameter(const std::string& name) const {
  return data_->context.parameters.contains(name);
}

const Table& Population::table() const { return data_->table; }

const std::vector<Index>& Population::source_rows() const { return data_->table.origins; }

const std::string& Population::file() const { return data_->file; }
const std::string& Population::checksum() const { return data_->checksum; }
const std::vector<std::string>& Population::warnings() const { return data_->table.warnings; }

std::size_t Population::bytes() const { return bytes_of(data_->table) + data_->recipe->bytes(); }

bool Population::is_redrawn() const { return data_->recipe && data_->recipe->redraws(); }

bool Population::changes(const std::vector<std::string>& names) const {
  return data_->recipe && data_->recipe->changes().touch(names);
}

void Population::redraw(std::uint64_t replicate) {
  data_->recipe->remake(data_->table, replicate);
  std::erase_if(data_->known, [](const auto& entry) { return entry.second.changes; });
  // A statistic that holds a changing known() has another text in each replicate, so these pile up.
  constexpr std::size_t kMostKept = 1000;
  if (data_->known.size() > kMostKept) data_->known.clear();
}

}  // namespace jackpot
