#include <gmock/gmock.h>

#include <cmath>

#include "core/base/files.hpp"
#include "core/version.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing::plugins {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

/// This build installed in a temporary prefix, with the example plug-ins built against it.
class Installation {
 public:
  Installation() {
    cmake({"--install", JACKPOT_BUILD_DIR, "--prefix", folder / "prefix"});
    cmake({"-S", source_path("examples/plugins"), "-B", folder / "build",
           "-DCMAKE_BUILD_TYPE=Debug", "-DCMAKE_CXX_FLAGS_DEBUG=",
           fmt::format("-DCMAKE_PREFIX_PATH={}", (folder / "prefix").string())});
    cmake({"--build", folder / "build"});
  }

  static void cmake(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), "cmake");
    const Finished done = Process(arguments).wait();
    if (done.status != 0) throw std::runtime_error(done.out + done.err);
  }

  Finished jackpot(std::vector<std::string> arguments) const {
    arguments.insert(arguments.begin(), folder / "prefix/bin/jackpot");
    return Process(arguments).wait();
  }

  void expect_refusal(const std::vector<std::string>& arguments, const std::string& message) const {
    const Finished done = jackpot(arguments);
    EXPECT_EQ(done.status, 2) << message;
    EXPECT_THAT(done.err, HasSubstr(message));
  }

  TemporaryFolder folder;
  std::string sampler = folder / "build/libsequential_poisson.so";
  std::string estimator = folder / "build/librandom_groups.so";
  std::string step = folder / "build/libsmooth_weights.so";
};

void expect_listed_and_run(const Installation& installed) {
  const Finished list =
      installed.jackpot({"list", "--plugin", installed.sampler, "--plugin", installed.estimator});
  EXPECT_THAT(list.out, HasSubstr("sequential-poisson: The n units"));
  EXPECT_THAT(list.out, HasSubstr("designs: a multiple of k PSUs"));
  EXPECT_THAT(installed.jackpot({"list"}).out, Not(HasSubstr("random-groups")));

  const auto run = [&](const std::string& study, const std::string& out) {
    const Finished done =
        installed.jackpot({"run", study, "--out", installed.folder / out, "--replicates", "2000",
                           "--plugin", installed.sampler, "--plugin", installed.estimator});
    EXPECT_EQ(done.status, 0) << done.err;
    return TestStudy::Results{TextTable::read(installed.folder / out / "results.csv"), ""};
  };
  run(source_path("examples/plugins/study.json"), "example");
  EXPECT_THAT(read_file(installed.folder / "example/manifest.json"),
              HasSubstr("librandom_groups.so"));

  // With equal sizes the sampler is SRS, and groups of one give the with-replacement estimator.
  const TestStudy::Results results = run(installed.folder.write("equal.json", R"j({
    "population": {"file": "frame.csv"},
    "design": {"stages": [{"method": "sequential-poisson", "n": 3}]},
    "statistics": {"Y": "total(y)"},
    "estimators": {"groups": {"method": "random-groups", "groups": 3},
                   "textbook": {"method": "with-replacement"}}})j"),
                                         "equal");
  EXPECT_NEAR(results("rrmse", "groups"), results("rrmse", "textbook"), 1e-9);
  // N^2 (1 - n / N) S^2 / n for y = 1 ... 6. False alarms: 7 in a million.
  const TestStudy::Result variance = results.get("variance");
  EXPECT_NEAR(variance.value, 21, 4.5 * variance.mcse);
}

/// Equal weights within a class make its mean the unweighted one, in the sample, in its derivatives
/// and in its jackknife. The classes come from a column that nothing else reads, or are redrawn.
void expect_step_run(const Installation& installed) {
  Json study = Json::parse(R"j({
    "population": {"file": "mu284.csv", "redraw": true, "columns": {"class": "bernoulli(0.5, 1)", "y": "RMT85 + normal(0, 9, 2)"}},
    "design": {"stages": [{"method": "sampford", "size": "P75", "n": 40}]},
    "response": {"probability": 0.8},
    "procedures": {"smoothed": [{"method": "smooth-weights", "within": "class"}],
                   "unweighted": [{"method": "weights", "formula": 1}]},
    "statistics": {"mean": {"formula": "mean(y)", "by": "class"}},
    "estimators": {"linear": {"method": "with-replacement"}, "jackknife": {"method": "delete-cluster"}},
    "replicates": 50})j");
  const auto run = [&](const std::string& file) {
    const Finished done = installed.jackpot({"run", file, "--out", installed.folder / "step",
                                             "--overwrite", "--plugin", installed.step});
    EXPECT_EQ(done.status, 0) << done.err;
    return TestStudy::Results{TextTable::read(installed.folder / "step/results.csv"), ""};
  };
  const TestStudy::Results results = run(installed.folder.write("step.json", study.dump()));
  for (const auto& [measure, estimator] :
       {std::pair("mse", ""), {"mean-variance", "linear"}, {"mean-variance", "jackknife"}}) {
    const double plain =
        results.get(measure, estimator, {{"procedure", "unweighted"}, {"domain", "1"}}).value;
    EXPECT_NEAR(results.get(measure, estimator, {{"procedure", "smoothed"}, {"domain", "1"}}).value,
                plain, 1e-8 * plain);
  }
  run(source_path("examples/plugins/smoothing.json"));

  EXPECT_THAT(installed.jackpot({"list", "--schema", "--plugin", installed.step}).out,
              HasSubstr("\"within\""));
  study["procedures"]["smoothed"][0]["within"] = 3;
  installed.expect_refusal(
      {"check", installed.folder.write("step.json", study.dump()), "--plugin", installed.step},
      "procedures.smoothed[0].within: expected text");
}

void expect_no_code_from_a_study(const Installation& installed) {
  Json study = Json::parse(read_file(source_path("examples/plugins/study.json")));
  // The libraries lie beside this file.
  const auto written = [&] { return installed.folder.write("build/study.json", study.dump()); };
  installed.expect_refusal({"check", written()}, "sequential-poisson");
  study["design"]["stages"][0]["method"] = installed.sampler;
  installed.expect_refusal({"check", written(), "--plugin", installed.estimator},
                           "design.stages[0].method");
  for (const char* key : {"plugin", "plugins"}) {
    study[key] = installed.sampler;
    installed.expect_refusal({"check", written()}, key);
    study.erase(key);
  }
}

void expect_bad_libraries_refused(const Installation& installed) {
  installed.expect_refusal({"list", "--plugin", std::string(JACKPOT_BUILD_DIR) + "/libjackpot.so"},
                           "libjackpot.so: not a Jackpot plug-in");
  installed.expect_refusal({"list", "--plugin", source_path("examples/plugins/random_groups.cpp")},
                           "random_groups.cpp: not a Jackpot plug-in");
  const std::string copy = installed.folder.write("copy.so", read_file(installed.estimator));
  installed.expect_refusal({"list", "--plugin", installed.estimator, "--plugin", copy},
                           "copy.so: an estimator named 'random-groups' is already registered");
  installed.expect_refusal({"list", "--plugin", installed.sampler, "--plugin", installed.sampler},
                           "a sampler named 'sequential-poisson' is already registered");

  installed.folder.write("prefix/include/jackpot/core/version.hpp",
                         "#define JACKPOT_VERSION \"0.0.9\"\n");
  Installation::cmake(
      {"--build", installed.folder / "build", "--clean-first", "--target", "sequential_poisson"});
  installed.expect_refusal({"list", "--plugin", installed.sampler},
                           "built for Jackpot 0.0.9, and this is " JACKPOT_VERSION);
}

// One test, because each runs in a process of its own and the compiling is slow.
TEST(Plugins, BuildAgainstTheInstalledPackageAndRun) {
  const Installation installed;
  installed.folder.write("frame.csv", "y\n1\n2\n3\n4\n5\n6\n");
  expect_listed_and_run(installed);
  expect_step_run(installed);
  expect_no_code_from_a_study(installed);
  expect_bad_libraries_refused(installed);
}

}  // namespace
}  // namespace jackpot::testing::plugins
