// The commands that need only a population and a design.

#include "core/population/table/table.hpp"
#include "samplers/composition/enumeration.hpp"
#include "samplers/composition/row_joints.hpp"
#include "studies/cli/commands.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/results.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/study/study.hpp"

namespace jackpot {
namespace {

void print_joints(const Settings& place, const Design& design, JointChoice choice) {
  if (const std::string objection = joint_objection(design, choice); !objection.empty()) {
    place.fail("{}. --approximation chooses an approximation", objection);
  }
  if (const std::string warning = excluded_pair_warning(design, choice); !warning.empty()) {
    print_warnings({place.place() + ": " + warning});
  }
  RowJoints joints(design, choice);
  fmt::print("row,other,pi\n");
  for (Index row = 0; row < design.rows.size(); ++row) {
    const std::vector<double> pi = joints.with_all(row);
    for (Index other = row + 1; other < pi.size(); ++other)
      fmt::print("{},{},{}\n", row + 1, other + 1, pi[other]);
  }
}

/// The further columns of the samples that designs' functions have drawn.
std::vector<std::string> returned_names(std::span<const Plan> plans) {
  std::vector<std::string> names;
  for (const Plan& plan : plans) {
    if (!plan.design.returned) continue;
    for (const std::string& name : plan.design.returned->names) {
      const bool is_taken = name == "replicate" || name == "row" || name == "weight" ||
                            name == "phase" || name == "second_pi" || name == "sample";
      if (!is_taken && std::ranges::count(names, name) == 0) names.push_back(name);
    }
  }
  return names;
}

/// A function's rows keep the order that its further columns have.
std::vector<SampledRow> rows_to_print(const Batch& batch, std::size_t lane) {
  const Plan& plan = batch.plan();
  if (!plan.design.returned) return sampled_rows(batch, lane);
  std::vector<SampledRow> rows(plan.design.rows.size());
  for (Index k = 0; k < rows.size(); ++k) rows[k] = {plan.design.rows[k], plan.weights[k]};
  return rows;
}

std::string returned_value(const Design& design, const std::string& name, Index k) {
  if (!design.returned || !design.returned->has(name)) return "NA";
  const Column& column = design.returned->columns.at(name);
  if (column.is_missing(k)) return "NA";
  return column.labelled ? column.text(k) : full_precision(column.number(k));
}

/// A comma and the cells, if there are any, and the line's end.
std::string line_ending(const std::vector<std::string>& cells) {
  return cells.empty() ? "\n" : "," + csv_line(cells);
}

}  // namespace

int draw_command(const Arguments& arguments) {
  StudyRequest request = arguments.study;
  request.replicates.reset();
  Study study(request);
  const std::uint64_t first = arguments.replicate.value_or(1) - 1;
  std::vector<Plan> plans = study.sampling_plans(arguments.scenario - 1, first);
  print_warnings(study.warnings().messages());
  const std::uint64_t end = first + arguments.study.replicates.value_or(1);
  std::optional<Enumeration> enumeration;
  if (request.exact)
    enumeration.emplace(plans[0].design, study.design_settings(arguments.scenario - 1));
  if (enumeration && end > enumeration->size()) {
    throw InputError("--exact: the design has {} samples", enumeration->size());
  }

  std::vector<NestedSample> samples(plans[0].lanes);
  const auto load = [&](Batch& batch, const Plan& plan, std::uint64_t start) {
    const Focus focus(start, std::max(first, start), end - std::max(first, start));
    if (!enumeration) return batch.select(plan, start);
    for (std::size_t lane = 0; lane < plan.lanes; ++lane)
      enumeration->sample(std::min(start + lane, end - 1), samples[lane]);
    batch.place(plan, samples);
  };
  std::vector<std::string> labels = {std::string(kMainSample)};
  if (plans.size() > 1)
    std::ranges::copy(study.settings()["samples"].keys(), std::back_inserter(labels));
  const bool two_phases = std::ranges::any_of(
      plans, [](const Plan& plan) { return plan.design.second_phase != nullptr; });
  const bool one_by_one = std::ranges::any_of(plans, &Plan::first_lane_only);
  const std::vector<std::string> returned = returned_names(plans);
  fmt::print("replicate,row,weight{}{}{}", two_phases ? ",phase,second_pi" : "",
             plans.size() > 1 ? ",sample" : "", line_ending(returned));
  std::vector<Batch> batches(plans.size());
  for (std::uint64_t r = first; r < end; ++r) {
    if (one_by_one && r > first) plans = study.sampling_plans(arguments.scenario - 1, r);
    for (std::size_t s = 0; s < plans.size(); ++s) {
      plans[s].first_lane_only = one_by_one;
      const std::size_t lane = r % plans[s].counted_lanes();
      if (r == first || lane == 0) load(batches[s], plans[s], r - lane);
      const std::vector<SampledRow> rows = rows_to_print(batches[s], lane);
      for (Index k = 0; k < rows.size(); ++k) {
        std::vector<std::string> cells;
        if (two_phases) {
          cells = {rows[k].is_in_second_phase ? "2" : "1",
                   full_precision(plans[s].design.second_phase ? rows[k].second_pi : NAN)};
        }
        if (plans.size() > 1) cells.push_back(labels[s]);
        for (const std::string& name : returned)
          cells.push_back(returned_value(plans[s].design, name, k));
        fmt::print("{},{},{}{}", r + 1, rows[k].row + 1, rows[k].weight, line_ending(cells));
      }
    }
  }
  return 0;
}

int probabilities_command(const Arguments& arguments) {
  Study study(arguments.study);
  const Design design = study.sampling_plan(arguments.scenario - 1).design;
  if (design.returned)
    study.design_settings(arguments.scenario - 1)
        .fail("it is a function, whose probabilities are unknown");
  print_warnings(study.warnings().messages());
  if (design.second_phase) print_warnings({"these are the first phase's probabilities"});
  if (arguments.joint) {
    print_joints(study.design_settings(arguments.scenario - 1), design,
                 joint_choice(arguments.approximation));
    return 0;
  }
  for (const Stage& stage : design.stages) {
    if (stage.method->replacement)
      print_warnings({"with replacement, pi is the expected number of draws"});
    if (!stage.method->exact_pi)
      print_warnings(
          {stage.method->name + " sampling meets these probabilities only approximately"});
  }
  std::vector<double> pi(design.rows.size());
  for (std::size_t k = 0; k < pi.size(); ++k)
    pi[design.rows[k]] = design.stages.back().overall_pi[k];
  fmt::print("row,pi\n");
  for (std::size_t row = 0; row < pi.size(); ++row) fmt::print("{},{}\n", row + 1, pi[row]);
  return 0;
}

}  // namespace jackpot
