#include "tests/support/study.hpp"

#include "core/base/files.hpp"
#include "core/population/text/numbers.hpp"
#include "samplers/composition/given_sample.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/papers/paper.hpp"

namespace jackpot::testing {

TestStudy::Result TestStudy::Results::get(const std::string& measure, const std::string& estimator,
                                          std::map<std::string, std::string> where) const {
  where["measure"] = measure;
  where["estimator"] = estimator;
  const auto rows = select_rows(table, where);
  if (rows.size() != 1)
    throw std::runtime_error(
        fmt::format("{} rows for {} of \"{}\"", rows.size(), measure, estimator));
  const auto number = [&](const char* column) {
    return read_plain_number((*rows[0])[table.find(column)]);
  };
  return {number("value"), number("mcse"), number("replicates")};
}

TestStudy::TestStudy(Json study, const std::string& csv) : json(std::move(study)) {
  if (csv.empty()) return;
  folder.write("frame.csv", csv);
  json["population"]["file"] = "frame.csv";
}

StudyRequest TestStudy::request(bool exact) const {
  return {.file = folder.write("study.json", json.dump(1)), .exact = exact};
}

TestStudy::Results TestStudy::run_request(const StudyRequest& request, int threads) const {
  Messenger alone;
  run_study(request, folder / "out", {.threads = threads, .overwrite = true, .quiet = true}, alone);
  return {TextTable::read(folder / "out/results.csv"), read_file(folder / "out/results.csv")};
}

TestStudy::Results TestStudy::run(int threads) const { return run_request(request(), threads); }

TestStudy::Results TestStudy::run_exact() const { return run_request(request(true), 1); }

TestStudy::Estimates TestStudy::estimate(const std::vector<Index>& rows) const {
  std::vector<Index> from_zero = rows;
  for (Index& row : from_zero) --row;
  Study study(request());
  const std::shared_ptr<const Scenario> scenario = study.scenario(0);
  Simulator simulator;
  const Outcomes& outcomes =
      simulator.simulate(*scenario, nest_rows(scenario->plan.design, from_zero, "rows"));
  Estimates estimates{outcomes.estimates[0], {}};
  const std::vector<std::string> labels = study.settings()["estimators"].keys();
  for (std::size_t e = 0; e < labels.size(); ++e)
    estimates.variance[labels[e]] = outcomes.estimators[e].variances[0];
  return estimates;
}

std::string TestStudy::refusal(bool exact) const {
  return testing::refusal([&] { Study(request(exact)).outline(); });
}

std::string TestStudy::warnings() const { return join(Study(request()).outline().warnings, "\n"); }

std::string reference_frame() {
  return read_file(source_path("tests/fixtures/reference/frame.csv"));
}

}  // namespace jackpot::testing
