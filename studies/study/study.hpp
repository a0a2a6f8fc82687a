#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "core/statistics/compiler.hpp"
#include "studies/study/study_file.hpp"
#include "studies/study/sweep.hpp"

namespace jackpot {

/// A study file with its population loaded and its statistics compiled.
class Study {
 public:
  /// A scenario whose tables, with one thread's arrays, would pass this is refused.
  static constexpr double kMostBytes = 64.0 * (1 << 30);
  /// Prepared scenarios are kept up to this much; others are prepared again when their turn comes.
  static constexpr std::size_t kCachedBytes = std::size_t{1} << 29;

  explicit Study(const StudyRequest& request);

  const StudyRequest& request() const { return request_; }
  Settings settings() const { return {json_, request_.name()}; }
  const Population& population() const { return population_; }
  std::size_t scenarios() const { return sweep_.size(); }
  /// A checksum of everything that decides the results, except the number of replicates.
  std::string identity() const;

  /// Prepares every scenario, so that bad input is refused before any work.
  Outline outline();

  /// Prepares a scenario, or returns the prepared one while memory allows. Thread-safe.
  std::shared_ptr<const Scenario> scenario(std::size_t index);

  /// The design and its streams alone: enough to draw samples.
  Plan sampling_plan(std::size_t index);

  const Warnings& warnings() const { return warnings_; }

 private:
  void compile_statistics();
  Json inputs() const;
  void add_response(const Settings& response, Plan& plan) const;
  void refuse_if_vast(const Plan& plan) const;
  std::shared_ptr<const Scenario> prepare(std::size_t index);
  /// Runs `step`, and adds the scenario's settings to an InputError.
  template <class Step>
  auto in_scenario(std::size_t index, Step step) const;

  StudyRequest request_;
  Json json_;
  Sweep sweep_;
  IntervalRule intervals_;
  Population population_;
  Warnings warnings_;
  Variables variables_;
  std::vector<Statistic> statistics_;
  std::vector<double> truths_;
  std::shared_ptr<const Calibration> calibration_;

  std::mutex mutex_;
  std::map<std::size_t, std::shared_ptr<const Scenario>> prepared_;
};

}  // namespace jackpot
