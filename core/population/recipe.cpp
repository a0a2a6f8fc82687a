#include "core/population/recipe.hpp"

#include <algorithm>
#include <array>

#include "core/base/warnings.hpp"
#include "core/population/distributions.hpp"
#include "core/population/generate.hpp"
#include "core/population/population_type.hpp"
#include "core/population/table/read_options.hpp"
#include "core/population/table/suspicions.hpp"

namespace jackpot {
namespace {

const Settings& with_checked_keys(const Settings& settings) {
  settings.allow(population_type().keys());
  const std::array sources = {settings.has("file"), settings.has("generate"),
                              settings.has("function")};
  if (std::ranges::count(sources, true) != 1)
    settings.fail("give either \"file\" or \"generate\" or \"function\"");
  for (const std::string& key : ReadOptions::keys()) {
    if (settings.has(key) && !settings.has("file")) settings[key].fail("this goes with \"file\"");
  }
  return settings;
}

std::vector<std::string> with_cluster(std::vector<std::string> names,
                                      const Duplication& duplication) {
  if (const auto& cluster = duplication.cluster()) names.push_back(*cluster);
  return names;
}

bool has_draws(const Expression& formula) {
  return formula.kind == Expression::Kind::kCall &&
         (find_distribution(formula.name) != nullptr ||
          std::ranges::any_of(formula.arguments, has_draws));
}

std::size_t column_bytes(const Column& column) {
  return sizeof(double) * column.numbers.size() + sizeof(Index) * column.codes.size() +
         sizeof(std::string) * column.labels.size();
}

/// A copy with only the columns that are named.
Table with_columns(const Table& table, const std::vector<std::string>& names) {
  Table part{table.source, table.part, table.names, {}, table.origins, table.lines, {}};
  part.unreadable = table.unreadable;
  for (const std::string& name : names) {
    if (const auto found = table.columns.find(name); found != table.columns.end())
      part.columns.insert(*found);
  }
  return part;
}

}  // namespace

Expression bind_formula(const Expression& formula, const Parameters& parameters, const Table& table,
                        std::string_view place,
                        const std::function<double(const Expression&)>& known) {
  using Kind = Expression::Kind;
  if (formula.kind == Kind::kColumn && parameters.contains(formula.name)) {
    if (table.has(formula.name)) {
      throw InputError("{}: \"{}\" is both a parameter and a column of {}. Rename the parameter",
                       place, formula.name, table.source);
    }
    return {Kind::kNumber, parameters.at(formula.name), "", {}};
  }
  Expression bound{formula.kind, formula.number, formula.name, {}};
  bound.arguments.reserve(formula.arguments.size());
  for (const Expression& argument : formula.arguments)
    bound.arguments.push_back(bind_formula(argument, parameters, table, place, known));
  if (bound.kind != Kind::kCall || bound.name != "known" || !known) return bound;
  if (bound.arguments.size() != 1)
    throw InputError("{}: known() takes one statistic, as in known(total(x))", place);
  return {Kind::kNumber, known(bound.arguments[0]), "", {}};
}

bool PopulationRecipe::Changes::touch(const std::vector<std::string>& names) const {
  return rows ||
         std::ranges::any_of(names, [&](const auto& name) { return columns.contains(name); });
}

/// One evaluation of all the formulas, in order. The first pass notes which formulas change with
/// the replicate, and keeps the results of the rest for later passes.
class PopulationRecipe::Pass {
 public:
  Pass(const PopulationRecipe& recipe, std::uint64_t replicate, bool first)
      : recipe_(recipe), replicate_(replicate), first_(first) {}

  Table run(Table table) {
    try {
      prepare(table);
    } catch (const InputError&) {
      // The error destroys the table, so its warnings are left for take_stranded_warnings().
      Warnings stranded;
      for (const std::string& warning : table.warnings) stranded.add(warning);
      throw;
    }
    return table;
  }

  Changes changes;
  std::vector<std::optional<Column>> fixed;
  /// The columns whose draws were made afresh.
  std::vector<std::string> redrawn;

 private:
  void prepare(Table& table) {
    const FormulaEvaluator evaluator = std::bind_front(&Pass::evaluate, this);
    if (recipe_.json_.contains("generate"))
      table = generate_table(recipe_.settings()["generate"], evaluator);
    recipe_.preparation_.apply(table, evaluator);
    for (const auto& [place, rows] : known_over_) {
      if (rows == table.rows()) continue;
      throw InputError(
          "{}: here known() would be of {} rows, but the population ends up with {}. Use it in a "
          "column that \"where\" does not read, and leave incomplete rows out with \"where\"",
          place, rows, table.rows());
    }
    if (first_) warn_of_lookalikes(table);
    recipe_.duplication_.apply(table);
  }

  Column evaluate(const std::string& name, const Expression& formula, const Table& table,
                  std::string_view place, Demands demands) {
    if (!first_) {
      if (const std::optional<Column>& same = recipe_.fixed_[next_++]) return *same;
    }
    const bool afresh = has_draws(formula) &&
                        (recipe_.redraws_all_ || std::ranges::count(recipe_.redrawn_, name) > 0);
    if (afresh) demands.replicate = {recipe_.seed_, replicate_};
    const auto known = [&](const Expression& statistic) {
      Table read = with_columns(table, columns_in(statistic));
      if (!name.empty()) {
        known_over_.emplace_back(place, table.rows());
        recipe_.duplication_.multiply(read);
      }
      return recipe_.known_(std::move(read), statistic, place);
    };
    Column column = evaluate_rows(bind_formula(formula, recipe_.parameters_, table, place,
                                               recipe_.known_ ? std::function(known) : nullptr),
                                  table, place, demands);
    if (first_ && recipe_.redraws()) note(name, formula, afresh, column);
    return column;
  }

  void note(const std::string& name, const Expression& formula, bool afresh, const Column& column) {
    const bool varies = afresh || changes.touch(columns_in(formula));
    fixed.push_back(varies ? std::nullopt : std::optional(column));
    if (afresh) redrawn.push_back(name);
    if (!varies) {
      changes.columns.erase(name);
    } else if (name.empty() || name == "cluster_size") {
      changes.rows = true;
    } else {
      changes.columns.insert(name);
    }
  }

  const PopulationRecipe& recipe_;
  std::uint64_t replicate_;
  bool first_;
  std::size_t next_ = 0;
  /// For each use of known() in a column: the setting's place, and the number of rows at the time.
  std::vector<std::pair<std::string, Index>> known_over_;
};

PopulationRecipe::PopulationRecipe(const Settings& population, std::vector<std::string> in_use,
                                   const PopulationContext& context, Known known)
    : json_(with_checked_keys(population).json()),
      file_(population.file()),
      path_(population.place().substr(std::min(population.place().size(), file_.size() + 2))),
      duplication_(population),
      preparation_(population, with_cluster(std::move(in_use), duplication_)),
      parameters_(context.parameters),
      seed_(context.seed),
      known_(std::move(known)),
      call_(context.call) {
  if (!population.has("redraw")) return;
  const Settings redraw = population["redraw"];
  if (!redraw.is_list()) {
    redraws_all_ = redraw.flag();
    return;
  }
  redrawn_ = redraw.texts();
  if (redrawn_.empty()) redraw.fail("list the columns to draw afresh, or write true for all");
}

Table PopulationRecipe::call_function(std::uint64_t replicate) const {
  const Settings function = settings()["function"];
  if (call_ == nullptr) function.fail("name the file that defines it with --script");
  // Like a file, a population that stays is the same under any seed of the study.
  return call_(function, parameters_, redraws_all_ ? seed_ : 1, replicate);
}

Table PopulationRecipe::make(Table source) {
  if (json_.contains("function")) source = call_function(0);
  if (redraws() && !calls_afresh()) source_ = source;
  Pass pass(*this, 0, true);
  pass.changes.rows = calls_afresh();
  Table table = pass.run(std::move(source));
  if (!redraws()) return table;

  const Settings redraw = settings()["redraw"];
  if (redraws_all_ && pass.redrawn.empty() && !calls_afresh())
    redraw.fail("none of the population's formulas draws random numbers, as normal(0, 1) does");
  for (const std::string& name : redrawn_) {
    if (!name.empty() && std::ranges::count(pass.redrawn, name) > 0) continue;
    redraw.fail("\"{}\" is not a column whose formula draws random numbers", name);
  }
  changes_ = std::move(pass.changes);
  fixed_ = std::move(pass.fixed);
  // Which rows are incomplete may turn on the draws.
  changes_.rows |= settings().text("missing", "") == "drop";
  if (!changes_.rows)
    source_ =
        with_columns(source_, Preparation(settings(), with_cluster({}, duplication_)).inputs());
  return table;
}

void PopulationRecipe::remake(Table& table, std::uint64_t replicate) const {
  Table fresh =
      Pass(*this, replicate, false).run(calls_afresh() ? call_function(replicate) : source_);
  if (changes_.rows) {
    table = std::move(fresh);
    return;
  }
  for (const std::string& name : changes_.columns)
    table.set(name, std::move(fresh.columns.at(name)));
}

std::size_t PopulationRecipe::bytes() const {
  std::size_t bytes = bytes_of(source_);
  for (const std::optional<Column>& column : fixed_) bytes += column ? column_bytes(*column) : 0;
  return bytes;
}

std::size_t bytes_of(const Table& table) {
  std::size_t bytes = sizeof(Index) * (table.origins.size() + table.lines.size());
  for (const auto& named : table.columns) bytes += column_bytes(named.second);
  return bytes;
}

}  // namespace jackpot
