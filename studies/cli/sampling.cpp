// The commands that need only a population and a design.

#include "samplers/composition/enumeration.hpp"
#include "samplers/composition/row_joints.hpp"
#include "studies/cli/commands.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/results.hpp"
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

}  // namespace

int draw_command(const Arguments& arguments) {
  StudyRequest request = arguments.study;
  request.replicates.reset();
  Study study(request);
  const std::uint64_t first = arguments.replicate.value_or(1) - 1;
  Plan plan = study.sampling_plan(arguments.scenario - 1, first);
  print_warnings(study.warnings().messages());
  const std::uint64_t end = first + arguments.study.replicates.value_or(1);

  std::optional<Enumeration> enumeration;
  if (request.exact)
    enumeration.emplace(plan.design, study.design_settings(arguments.scenario - 1));
  if (enumeration && end > enumeration->size()) {
    throw InputError("--exact: the design has {} samples", enumeration->size());
  }

  Batch batch;
  std::vector<NestedSample> samples(plan.lanes);
  const auto load = [&](std::uint64_t start) {
    if (!enumeration) return batch.select(plan, start);
    for (std::size_t lane = 0; lane < plan.lanes; ++lane)
      enumeration->sample(std::min(start + lane, end - 1), samples[lane]);
    batch.place(plan, samples);
  };
  const bool two_phases = plan.design.second_phase != nullptr;
  fmt::print("replicate,row,weight{}\n", two_phases ? ",phase,second_pi" : "");
  for (std::uint64_t r = first; r < end; ++r) {
    const std::size_t lane = r % plan.counted_lanes();
    if (plan.first_lane_only && r > first) plan = study.sampling_plan(arguments.scenario - 1, r);
    if (r == first || lane == 0) load(r - lane);
    for (const SampledRow& own : sampled_rows(batch, lane)) {
      fmt::print(
          "{},{},{}{}\n", r + 1, own.row + 1, own.weight,
          two_phases ? fmt::format(",{},{}", own.is_in_second_phase ? 2 : 1, own.second_pi) : "");
    }
  }
  return 0;
}

int probabilities_command(const Arguments& arguments) {
  Study study(arguments.study);
  const Design design = study.sampling_plan(arguments.scenario - 1).design;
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
