#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "core/base/settings.hpp"
#include "core/population/context.hpp"

namespace jackpot {

/// What functions and `draw` call the sample of the study's own design.
inline constexpr std::string_view kMainSample = "main";

/// The scenarios of a study. From the slowest to the fastest, they go through its populations, the
/// values of its parameters, its designs, and the lists in the design, in `response` and in
/// `samples`.
class Sweep {
 public:
  static constexpr std::size_t kMostScenarios = 10'000;

  explicit Sweep(const Settings& study);

  std::size_t size() const { return universes() * per_universe_; }
  /// The results' column for each thing swept, such as "design", "rho" or "stage2.n".
  std::vector<std::string> columns() const;
  /// A scenario's value in each column; empty where its design has no such setting.
  std::vector<std::string> values(std::size_t scenario) const;
  /// A scenario's `design`, `response` and `samples`, with one value in place of each list.
  Json resolve(std::size_t scenario) const;
  /// Empty unless the study has `designs`.
  const std::string& design_label(std::size_t scenario) const;

  /// A universe is a population under one choice of the parameters. Its scenarios are consecutive.
  std::size_t universes() const { return populations_.size() * parameter_choices_; }
  std::size_t universe_of(std::size_t scenario) const { return scenario / per_universe_; }
  /// Empty unless the study has `populations`.
  const std::string& population_label(std::size_t universe) const;
  Parameters parameters(std::size_t universe) const;

 private:
  /// A swept list: its place in Grid::swept, and its column in the results.
  struct Axis {
    Json::json_pointer place;
    std::string column;
  };

  /// One design with the response, as the file has them. `size` is the number of combinations of
  /// their lists.
  struct Grid {
    std::string label;
    Json swept = Json::object();
    std::vector<Axis> axes = {};
    std::size_t size = 1;
  };

  void read_parameters(const Settings& parameters);
  void add_design(const std::string& label, const Settings& design, const Settings& study);
  void find_lists_of_design(const Settings& design, const Json::json_pointer& root,
                            Grid& grid) const;
  void find_lists_of_response(const Settings& response, const Json::json_pointer& root,
                              Grid& grid) const;
  void find_lists(const Settings& setting, const Json::json_pointer& place,
                  const std::string& column, Grid& grid) const;
  /// The grid that a scenario belongs to, and the scenario's number within that grid.
  std::pair<const Grid*, std::size_t> locate(std::size_t scenario) const;

  std::vector<std::string> populations_ = {""};
  std::vector<std::pair<std::string, std::vector<double>>> parameters_;
  std::size_t parameter_choices_ = 1;
  std::vector<Grid> grids_;
  /// The lists of all designs, each once, and then the response's.
  std::vector<Axis> axes_;
  std::size_t per_universe_ = 0;
};

/// If a setting is the name of a parameter, makes it that parameter's value.
void substitute_parameter(Json& setting, const Parameters& parameters);

/// Text that is the same for settings that differ only in key order or in 2 against 2.0.
std::string canonical_text(const Json& settings);

}  // namespace jackpot
