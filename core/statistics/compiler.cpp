#include "core/statistics/compiler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/extended.hpp"
#include "core/base/options/registry.hpp"
#include "core/sample/weight_formula.hpp"
#include "core/statistics/registry.hpp"

namespace jackpot {
namespace {

double column_total(const std::vector<double>& column) {
  return static_cast<double>(std::accumulate(column.begin(), column.end(), Extended(0)));
}

void check_call(const ProgramBuilder& program, const StatisticMethod& method,
                const Expression& call) {
  if (call.arguments.size() != method.arguments.size()) {
    program.fail(fmt::format("{}() takes {} argument(s), not {}", call.name,
                             method.arguments.size(), call.arguments.size()));
  }
  if (std::ranges::any_of(call.arguments, reads_totals)) {
    program.fail(fmt::format("the arguments of {}() are values of a row and cannot hold a total",
                             call.name));
  }
  if (!method.takes_weight && uses_weight(call))
    program.fail(
        fmt::format("{}() cannot take weight(); total(), mean() and ratio() can", call.name));
}

Index emit(ProgramBuilder& program, const Expression& formula);

Index emit_power(ProgramBuilder& program, Index base, const Expression& exponent) {
  using enum Statistic::Operation;
  const bool negated = exponent.name == "-" && exponent.arguments.size() == 1;
  const Expression& size = negated ? exponent.arguments.front() : exponent;
  const double halves = size.kind == Expression::Kind::kNumber ? 2 * std::abs(size.number) : 0;
  if (halves < 1 || halves > 64 || halves != std::floor(halves)) {
    const Index logarithm = program.node({kLog, base});
    return program.node({kExp, program.times(emit(program, exponent), logarithm)});
  }
  // Whole and half powers are products, which also admit a negative base.
  const bool half = std::fmod(halves, 2) == 1;
  Index result = half ? program.node({kRoot, base}) : base;
  for (int done = half ? 1 : 2; done < halves; done += 2) result = program.times(result, base);
  return negated != (size.number < 0) ? program.over(program.constant(1), result) : result;
}

/// Adds a formula to the program, and returns the node of its value.
Index emit(ProgramBuilder& program, const Expression& formula) {
  using enum Statistic::Operation;
  using Operations = std::map<std::string, Statistic::Operation>;
  static const Operations kUnary = {{"sqrt", kRoot}, {"log", kLog}, {"exp", kExp}};
  static const Operations kBinary = {
      {"+", kAdd}, {"-", kSubtract}, {"*", kMultiply}, {"/", kDivide}};
  if (formula.kind == Expression::Kind::kNumber) return program.constant(formula.number);
  if (formula.kind != Expression::Kind::kCall || formula.name == "weight") {
    program.fail(fmt::format("{0} stands outside any total; write total({0}) or mean({0})",
                             to_string(formula)));
  }
  const auto& [kind, number, name, arguments] = formula;
  if (const StatisticMethod* const method = find_method(statistic_methods(), name)) {
    check_call(program, *method, formula);
    return method->compile(program, formula);
  }
  if (arguments.size() == 1 && (name == "-" || kUnary.contains(name))) {
    const Index a = emit(program, arguments[0]);
    return name == "-" ? program.times(program.constant(-1), a)
                       : program.node({kUnary.at(name), a});
  }
  if (arguments.size() == 2 && (name == "^" || kBinary.contains(name))) {
    const Index a = emit(program, arguments[0]);
    if (name == "^") return emit_power(program, a, arguments[1]);
    return program.node({kBinary.at(name), a, emit(program, arguments[1])});
  }
  std::vector<std::string> valid = names_of(statistic_methods());
  for (const auto& entry : kUnary) valid.push_back(entry.first);
  program.fail(fmt::format("\"{}\" with {} argument(s) is not a smooth function of totals. {}",
                           name, arguments.size(), suggestion(name, valid)));
}

std::vector<StatisticTerm> read_formula(const StatisticContext& context) {
  const Settings& entry = context.entry;
  const Settings formula = entry.is_object() ? entry["formula"] : entry;
  const Expression parsed = parse_formula(formula);
  Statistic statistic = context.interval == IntervalKind::kWoodruff
                            ? context.variables.compile_woodruff(parsed, formula.place())
                            : context.variables.compile(parsed, formula.place(), context.by);
  if (uses_weight(parsed) && !entry.has("target")) {
    entry.fail(
        "uses weight(), so it needs a \"target\" that says what it estimates, as in "
        "{{\"formula\": ..., \"target\": \"mean(y)\"}}");
  }
  return {{"", std::move(statistic)}};
}

}  // namespace

StatisticForm formula_form() {
  const Option formula{"formula", "of the functions of all rows",
                       ValueType::formula(ValueType::Reads::kAnswers), kRequired};
  return {"formula", statistic_options({formula}, kIntervalNames.size()), read_formula};
}

Statistic Variables::compile(const Expression& formula, std::string_view place,
                             const std::shared_ptr<const Domains>& by) {
  ProgramBuilder program(*this, place, by);
  const Expression bound = population_.bind(formula, place);
  if (!reads_totals(bound) && columns_in(bound).empty()) program.fail("it reads no total");
  return program.finish(emit(program, bound));
}

Statistic Variables::compile_woodruff(const Expression& formula, std::string_view place) {
  ProgramBuilder program(*this, place, nullptr);
  const Expression call = population_.bind(formula, place);
  const StatisticMethod* const method = find_method(statistic_methods(), call.name);
  if (call.kind != Expression::Kind::kCall || method == nullptr || method->woodruff == nullptr)
    program.fail("Woodruff's interval is for quantile() or median() alone, not for " +
                 to_string(call));
  check_call(program, *method, call);
  return program.finish(program.leaf(method->woodruff(program, call)));
}

std::vector<double> Variables::population_totals() const {
  std::vector<double> totals(size());
  std::ranges::transform(columns_, totals.begin(), column_total);
  return totals;
}

bool reads_totals(const Expression& formula) {
  return formula.kind == Expression::Kind::kCall && formula.name != "known" &&
         (find_method(statistic_methods(), formula.name) != nullptr ||
          std::ranges::any_of(formula.arguments, reads_totals));
}

}  // namespace jackpot
