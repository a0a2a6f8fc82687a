#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "studies/study/study_file.hpp"
#include "studies/study/sweep.hpp"
#include "studies/study/universe.hpp"

namespace jackpot {

struct ScenarioRecipe;

/// A study file with its first population loaded and its statistics compiled. It prepares the other
/// populations and the scenarios when they are asked for.
class Study {
 public:
  /// A scenario whose tables, with one thread's arrays, would pass this is refused.
  static constexpr double kMostBytes = Universe::kMostBytes;
  /// Prepared scenarios are kept up to this much; others are prepared again when their turn comes.
  static constexpr std::size_t kCachedBytes = std::size_t{1} << 29;

  explicit Study(const StudyRequest& request);

  const StudyRequest& request() const { return request_; }
  Settings settings() const { return {*json_, request_.name()}; }
  /// A scenario's design as the file has it, lists and all.
  Settings design_settings(std::size_t index) const;
  /// The first scenario's population.
  const Population& population() const { return first_->population; }
  std::size_t scenarios() const { return sweep_.size(); }
  /// A checksum of everything that decides the results, except the number of replicates.
  std::string identity() const;

  /// Prepares every scenario, so that bad input is refused before any work.
  Outline outline();

  /// Prepares a scenario, or returns the prepared one while memory allows. Thread-safe.
  std::shared_ptr<const Scenario> scenario(std::size_t index);

  /// A scenario's design, response and streams, without its statistics: enough to draw samples.
  Plan sampling_plan(std::size_t index);
  /// The sampling plan of one replicate, counted from 0. It depends on the replicate only if it
  /// has `first_lane_only`.
  Plan sampling_plan(std::size_t index, std::uint64_t replicate);
  /// The same for each of the `samples` too, after the main one's.
  std::vector<Plan> sampling_plans(std::size_t index, std::uint64_t replicate);

  const Warnings& warnings() const { return warnings_; }

 private:
  Settings population_settings(const std::string& label) const;
  void read_files();
  void warn_of_idle_settings();
  /// Finds the names of the results that statistics' functions return, and prepares for them.
  void learn_function_terms();
  /// Adds the estimator "own" if a statistic's function returns a variance and the file lists no
  /// estimator to report it.
  void add_own_estimator();
  Json inputs() const;
  std::shared_ptr<const Universe> universe(std::size_t number);
  ScenarioRecipe recipe(std::size_t index) const;
  /// Runs `step`, and adds the scenario's settings to an InputError.
  template <class Step>
  auto in_scenario(std::size_t index, Step step) const;

  StudyRequest request_;
  std::shared_ptr<const Json> json_;
  /// The study before add_own_estimator() replaced json_. Settings may still refer to it.
  std::shared_ptr<const Json> as_read_;
  Sweep sweep_;
  IntervalRule intervals_;
  std::vector<std::string> in_use_;
  Warnings warnings_;
  /// The files that the universes share. Null if there is only one universe, which then reads its
  /// file itself.
  std::shared_ptr<PopulationFiles> files_;
  /// The path and checksum of each population's file.
  std::vector<std::pair<std::string, std::string>> checksums_;
  std::shared_ptr<const Universe> first_;

  std::mutex mutex_;
  std::map<std::size_t, std::weak_ptr<const Universe>> universes_;
  std::map<std::size_t, std::shared_ptr<const Scenario>> prepared_;
  /// The memory of the scenarios in prepared_, and of their universes.
  std::size_t held_ = 0;
};

}  // namespace jackpot
