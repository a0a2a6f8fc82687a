#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/design/sampler.hpp"

namespace jackpot {

struct SecondPhase;
struct Table;

/// The units from which one sample is drawn: a stratum's at the first stage, and a cluster's at
/// later ones.
struct Group {
  Index first = 0;
  Index count = 0;
  /// The units with pi = 1, which every sample holds.
  std::vector<Index> certain;
  /// The units left to the sampler. Empty if those are all of the group's, or none.
  std::vector<Index> uncertain;
  /// How many the sampler draws; rounded up if that is random.
  Index n = 0;
  /// Null if nothing is left to chance.
  std::shared_ptr<const Sampler> sampler;

  /// The stage's number for the sampler's unit k.
  Index unit(Index k) const { return uncertain.empty() ? first + k : uncertain[k]; }
  /// The sampler's number for one of the stage's uncertain units.
  Index sampler_number(Index unit) const;
  Index sampler_units() const { return uncertain.empty() ? count : uncertain.size(); }
  /// For a method of fixed size.
  Index sample_size() const { return certain.size() + n; }
  /// Whether it is a stratum with n = 0.
  bool is_left_out() const { return !sampler && certain.empty(); }
};

/// One stage of selection. Its units are numbered group by group, in frame order or by its
/// `order`.
struct Stage {
  const SamplerMethod* method = nullptr;
  /// The column that defines the units; empty at the last stage, whose units are rows.
  std::string cluster;
  /// One for each stratum at the first stage, else one for each unit of the stage before.
  std::vector<Group> groups;
  /// Group g holds the units first[g] to first[g + 1].
  std::vector<Index> first;
  /// Each unit's inclusion probability given that its group is sampled, and outright.
  std::vector<double> pi;
  std::vector<double> overall_pi;
  /// Each cluster's label.
  std::vector<std::string> labels;
  /// Whether every group yields `groups[0].sample_size()` units.
  bool same_size = false;
  Balance balance = {};
  Coordinates coordinates = {};
  /// Whether its units, which are all taken, are the strata of the next stage.
  bool stratifies = false;

  Index units() const { return first.back(); }
  Index group_of(Index unit) const;
  /// Whether every unit of every group is certain.
  bool takes_all() const;
};

/// A stratified multi-stage design on a population. The last stage's units, the elements, are
/// rows: where the study ends on clusters, a stage that takes all their rows is added. A stage that
/// takes all is also added before each later stage that has strata; see Stage::stratifies.
struct Design {
  /// The strata's labels; one empty label if there are no strata.
  std::vector<std::string> strata;
  std::vector<Stage> stages;
  /// Each element's row in the population.
  std::vector<Index> rows;
  /// Null for a design of one phase. The other members describe the first phase.
  std::shared_ptr<const SecondPhase> second_phase = nullptr;
  /// Null unless a user's function drew the sample. The design then has only that sample's rows,
  /// and draws them all; and this holds, by element, the further columns that the function gave.
  /// Its `intact` ones have the population's values.
  std::shared_ptr<const Table> returned = nullptr;

  std::size_t last() const { return stages.size() - 1; }
  /// For messages: a stage's number in the study file, from 1.
  std::size_t stage_number(std::size_t stage) const;
  /// How many strata are not left out.
  std::size_t sampled_strata() const;
  /// Each row's element: the inverse of `rows`.
  std::vector<Index> elements_by_row() const;
  /// How many units of a stage a sample holds on average.
  double expected_size(std::size_t stage) const;
  /// Whether each stratum yields the same number of elements in every sample.
  bool has_fixed_size() const;
  /// For messages: `stratum "North"`, `cluster CL = 15` or `the population`.
  std::string describe_group(std::size_t stage, Index group) const;
  std::size_t bytes() const;
};

}  // namespace jackpot
