#pragma once

// A slow, literal account of one sample, against which the engine is checked. An estimate is a
// function of the rows' design weights, worked out afresh in extended precision at every call.

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "core/batch/sample.hpp"
#include "core/measures/outcomes.hpp"
#include "tests/support/random_frame.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing::plain {

using Real = long double;
using Vector = std::vector<Real>;

/// One sampled unit of any stage.
struct Node {
  std::size_t stage;
  /// Its number in the design, and its group's.
  Index unit;
  Index group;
  /// Given that its parent is sampled.
  Real pi;
  /// Its rows are `begin` to `end` of the sample.
  std::size_t begin;
  std::size_t end;
  std::vector<Node> children;
};

struct Drawn {
  Drawn(const Sample& sample, const RandomFrame& frame);

  std::size_t size() const { return rows.size(); }
  Vector column(const std::string& name) const;
  /// pi_kl of two different units of one group, under the option `joint`.
  Real joint(const Node& a, const Node& b, const std::string& choice) const;

  const Design& design;
  const RandomFrame& frame;
  /// Each stratum's PSUs.
  std::vector<std::vector<Node>> strata;
  std::vector<Index> rows;
  Vector weights;
  Vector responds;

 private:
  Node grow(const Sample& sample, std::size_t stage, Index group, Index position, Real weight);
};

/// An estimate from design weights; NaN where it has no value.
using Estimate = std::function<Real(const Vector& weights)>;

/// A study file's `statistics`, one of each kind.
Json statistics();
/// The statistic of that label, from the respondents' final weights.
Estimate statistic(const std::string& label, const Drawn& sample);

/// w_k times the derivative of the estimate by w_k, from central differences.
Vector linearized(const Estimate& estimate, const Vector& weights);
Real sum_over(const Node& node, const Vector& values);

/// Runs replicates as `run` does, and shows each with its sample.
void for_each_replicate(
    const TestStudy& study, const RandomFrame& frame, std::size_t replicates,
    const std::function<void(const Drawn&, const Outcomes&, std::size_t replicate)>& visit);

/// Whether both have no value, or they differ by at most `margin`.
bool agree(double found, Real expected, Real margin);

}  // namespace jackpot::testing::plain
