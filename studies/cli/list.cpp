#include "core/base/system/machine.hpp"
#include "core/base/system/program.hpp"
#include "core/estimators/registry.hpp"
#include "core/measures/measures.hpp"
#include "core/statistics/registry.hpp"
#include "core/steps/registry.hpp"
#include "samplers/composition/design_type.hpp"
#include "samplers/registry.hpp"
#include "studies/cli/commands.hpp"
#include "studies/cluster/messenger.hpp"
#include "studies/output/text_table.hpp"
#include "studies/papers/paper.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/study/locations.hpp"
#include "studies/study/schema.hpp"

namespace jackpot {

namespace {

void print_options(const std::vector<Option>& options) {
  for (const Option& option : options) fmt::print("    \"{}\": {}\n", option.name, option.help());
}

void print_statistics() {
  fmt::print("\nSTATISTICS\n\nA statistic is a formula of these functions:\n");
  for (const StatisticMethod& method : statistic_methods())
    fmt::print("    {}({}): {}\n", method.name, join(method.arguments), method.summary);
  for (const StatisticForm& form : statistic_forms()) {
    fmt::print("Or an object with \"{}\", which takes\n", form.name);
    print_options(form.options);
  }
}

}  // namespace

int list_command(const Arguments& arguments) {
  if (arguments.schema) {
    fmt::print("{}\n", study_schema().dump(2));
    return 0;
  }
  if (arguments.folder) {
    fmt::print("{}\n", shipped_folder().string());
    return 0;
  }
  TextTable offers{{"method", "size", "pi", "joint pi", "--exact"}};
  std::string samplers;
  for (const SamplerMethod& method : sampler_methods()) {
    offers.rows.push_back({method.name, method.fixed_size ? "fixed" : "random",
                           method.exact_pi ? "exact" : "approximate",
                           method.exact_joint   ? "exact"
                           : method.replacement ? "none"
                                                : "approximate",
                           method.known_law ? "yes" : "no"});
    samplers += fmt::format("{}: {}\n    source: {}\n", method.name, method.summary, method.source);
  }
  fmt::print("SAMPLERS\n\n{}\n{}\nA stage takes\n", offers.to_terminal(), samplers);
  print_options(stage_type().members);
  fmt::print("\nSTEPS OF A PROCEDURE\n\n");
  for (const StepMethod& method : step_methods()) {
    fmt::print("{}: {}\n", method.name, method.summary);
    print_options(method.options);
  }
  print_statistics();

  fmt::print("\nESTIMATORS\n\nEach takes\n");
  print_options(common_estimator_options());
  for (const EstimatorMethod& method : estimator_methods()) {
    fmt::print("{}: {}\n    designs: {}\n    steps: {}\n", method.name, method.summary,
               method.designs, method.calibrates ? "accounted for" : "refused");
    print_options(method.options);
    fmt::print("    source: {}\n", method.source);
  }
  fmt::print("\nYOUR OWN FUNCTIONS\n\nWith --script FILE.R or FILE.py, a statistic takes\n");
  print_options(script_statistic_form().options);
  fmt::print("and an estimator takes\n");
  print_options(script_estimator_method().options);
  fmt::print(
      "The variances that statistics' functions return are reported under the estimator own.\n");

  TextTable measures{{"measure", "meaning"}};
  for (const MeasureDescription& m : measure_descriptions())
    measures.rows.push_back({m.name, m.meaning});
  fmt::print("\nMEASURES\n\n{}\nPAPERS\n\n", measures.to_terminal());
  for (const std::string& name : Paper::names())
    fmt::print("{}\n    {}\n", name, Paper(name).settings()["citation"].text());
  fmt::print("\nTHIS BUILD\n\nSystem: {}\nMPI: {}\nC++ plug-ins: {}\n", os::system_name(),
             Messenger::is_built_with_mpi() ? Messenger::library_name()
                                            : "none. Shards and job arrays work without it",
             os::can_load_libraries() ? "yes" : "no");
  return 0;
}

}  // namespace jackpot
