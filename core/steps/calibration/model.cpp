#include "core/steps/calibration/model.hpp"

#include <nlohmann/json.hpp>

namespace jackpot {
namespace {

constexpr const char* kNeedsVariable = "needs at least one variable that is not zero";

Adjustment read_adjustment(const Settings& settings, std::string& bounds_text) {
  const std::string function = settings.choice("function", calibration_functions());
  if (function != "logit" && function != "truncated") {
    if (settings.has("bounds") || settings.has("center"))
      settings.fail("\"bounds\" and \"center\" need \"function\": \"logit\" or \"truncated\"");
    if (function == "linear") return {};
    bounds_text = "above 0";
    return function == "raking" ? Adjustment(0, 1, HUGE_VAL) : Adjustment::empirical_likelihood();
  }
  double lower = 1;
  double upper = HUGE_VAL;
  bounds_text = "above 1 (the default of \"bounds\", meant for nonresponse)";
  if (settings.has("bounds") || function == "truncated") {
    const std::vector<Settings> bounds = settings["bounds"].items();
    if (bounds.size() != 2) settings["bounds"].fail("expected [lower, upper]; upper may be null");
    lower = bounds[0].number();
    const Json& top = bounds[1].json();
    if (!top.is_null() && top != "inf" && top != "Inf") upper = bounds[1].number();
    if (lower >= upper) settings["bounds"].fail("the lower bound must be below the upper");
    bounds_text = upper == HUGE_VAL ? fmt::format("above {}", lower)
                                    : fmt::format("between {} and {}", lower, upper);
  }
  const double usual = lower < 1 && upper > 1 ? 1 : std::min(lower + 1, (lower + upper) / 2);
  const double center = settings.number("center", usual);
  if (center <= lower || center >= upper) settings["center"].fail("must lie between the bounds");
  return function == "logit" ? Adjustment(lower, center, upper)
                             : Adjustment::truncated(lower, center, upper);
}

std::vector<CalibrationVariable> read_variables(const Settings& settings,
                                                const Population& population) {
  std::vector<CalibrationVariable> variables;
  const auto add = [&](const Settings& list) {
    if (list.items().empty()) list.fail(kNeedsVariable);
    for (const Settings& item : list.items()) variables.emplace_back(item, population);
  };
  add(settings["variables"]);
  if (settings.has("model")) add(settings["model"]);
  return variables;
}

}  // namespace

CalibrationModel::CalibrationModel(const Settings& settings, const Population& population,
                                   Warnings& warnings)
    : adjustment_(read_adjustment(settings, bounds_)),
      to_sample_(settings.choice("to", {"population", "sample"}) == "sample"),
      variables_(read_variables(settings, population)),
      z_count_(settings["variables"].json().size()),
      cells_(variables_),
      z_(z_variables(), cells_, settings["variables"].place()) {
  check(z_, z_variables(), settings["variables"], warnings);
  if (!settings.has("model")) return;
  x_.emplace(x_variables(), cells_, settings["model"].place());
  check(*x_, x_variables(), settings["model"], warnings);
  if (x_->rank() != z_.rank()) {
    settings["model"].fail(
        "has {} independent variable(s) and \"variables\" has {}; they must match", x_->rank(),
        z_.rank());
  }
  if (x_->columns() * z_.columns() > SparseBasis::kMostEntries) {
    settings["model"].fail("with a model, the square of the number of equations may be at most {}",
                           SparseBasis::kMostEntries);
  }
}

CalibrationModel CalibrationModel::logistic(const Settings& list, const Population& population,
                                            Warnings& warnings) {
  std::vector<CalibrationVariable> variables;
  constexpr std::size_t kMostCategories = 50'000;
  std::size_t categories = 0;
  for (const Settings& item : list.items()) {
    categories += variables.emplace_back(item, population).labels.size();
    if (categories <= kMostCategories) continue;
    item.fail("with it the model has {} categories, above the limit of {}", categories,
              kMostCategories);
  }
  const Json intercept = 1;
  variables.emplace_back(Settings(intercept, list.place()), population);
  return {std::move(variables), list, warnings};
}

CalibrationModel::CalibrationModel(std::vector<CalibrationVariable> variables, const Settings& list,
                                   Warnings& warnings)
    : adjustment_(0, 0.5, 1),
      to_sample_(true),
      variables_(std::move(variables)),
      z_count_(variables_.size()),
      cells_(variables_),
      z_(z_variables(), cells_, list.place()) {
  check(z_, z_variables().first(z_count_ - 1), list, warnings);
}

std::span<const CalibrationVariable> CalibrationModel::z_variables() const {
  return std::span(variables_).first(z_count_);
}

std::span<const CalibrationVariable> CalibrationModel::x_variables() const {
  return std::span(variables_).subspan(z_count_);
}

void CalibrationModel::check(const SparseBasis& basis,
                             std::span<const CalibrationVariable> variables, const Settings& list,
                             Warnings& warnings) const {
  if (basis.rank() == 0) list.fail(kNeedsVariable);
  if (basis.kept_all_numbers()) return;
  const auto rank_of_first = [&](std::size_t count) {
    return SparseBasis(variables.first(count), cells_, list.place()).rank();
  };
  for (std::size_t i = 0; i < variables.size(); ++i) {
    if (variables[i].is_factor() && !variables[i].is_constant()) continue;
    if (rank_of_first(i + 1) > rank_of_first(i)) continue;
    warnings.add(variables[i].place +
                 ": left out, as a linear combination of the variables before it");
  }
}

const DenseBasis& CalibrationModel::dense_z() const {
  std::call_once(made_dense_, [&] {
    dense_z_.emplace(z_variables(), cells_.counts);
    if (x_) dense_x_.emplace(x_variables(), cells_.counts);
  });
  return *dense_z_;
}

const DenseBasis& CalibrationModel::dense_x() const {
  const DenseBasis& z = dense_z();
  return dense_x_ ? *dense_x_ : z;
}

bool CalibrationModel::affords_plain_solver(std::size_t cells) const {
  const double p = z_.rank();
  return cells * p * p <= 1e9 && cells_.size() * p <= 2.5e8 && cells_.size() * p * p <= 2e10;
}

}  // namespace jackpot
