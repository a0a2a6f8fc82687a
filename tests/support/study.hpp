#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "core/base/settings.hpp"
#include "studies/output/text_table.hpp"
#include "studies/run/runner.hpp"
#include "studies/study/study.hpp"
#include "tests/support/files.hpp"

namespace jackpot::testing {

/// A study in a folder of its own, run inside the test's process.
class TestStudy {
 public:
  struct Result {
    double value;
    double mcse;
    double replicates;
  };

  /// results.csv, with look-up by name.
  struct Results {
    TextTable table;
    std::string bytes;

    /// The one row with this measure and estimator, and any other given columns.
    Result get(const std::string& measure, const std::string& estimator = "",
               std::map<std::string, std::string> where = {}) const;
    double operator()(const std::string& measure, const std::string& estimator = "") const {
      return get(measure, estimator).value;
    }
  };

  /// One sample's estimate of the first statistic, and each estimator's variance of it.
  struct Estimates {
    double estimate;
    std::map<std::string, double> variance;
  };

  /// `csv`, if given, becomes the study's population.
  explicit TestStudy(Json study, const std::string& csv = "");
  explicit TestStudy(const char* study, const std::string& csv = "")
      : TestStudy(Json::parse(study), csv) {}

  /// Change it freely between calls.
  Json json;
  TemporaryFolder folder;

  /// Writes the study file and returns a request for it.
  StudyRequest request(bool exact = false) const;

  Results run(int threads = 1) const;
  Results run_exact() const;
  /// Rows count from 1.
  Estimates estimate(const std::vector<Index>& rows) const;
  /// The message with which the study is refused before any work, or "accepted".
  std::string refusal(bool exact = false) const;
  std::string warnings() const;

 private:
  Results run_request(const StudyRequest& request, int threads) const;
};

/// MU284 under short names: y, x, size, cluster, stratum, half and resp.
std::string reference_frame();

}  // namespace jackpot::testing
