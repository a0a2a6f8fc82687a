#pragma once

#include "tests/core/estimators/plain_sample.hpp"

namespace jackpot::testing::plain {

/// The papers' variance formulas, term by term, for one statistic in one sample.
class Formulas {
 public:
  Formulas(const Drawn& sample, Estimate estimate);

  Real estimate() const { return theta_; }
  /// The size of a variance's terms, which sets how closely two ways of adding them can agree.
  Real magnitude() const;

  /// `options` is an entry of a study file's `estimators`.
  Real variance(const Json& options);
  /// Every value that an estimator with random numbers of its own can take.
  Vector possible_variances(const Json& options);

 private:
  /// The units that a jackknife deletes, by stratum.
  using Units = std::vector<std::vector<Node>>;

  std::string option(const char* key, const char* fallback) const;
  bool is_lonely(std::size_t h) const;
  std::size_t lonely_strata() const;
  /// What multiplies a stratum's first-stage term.
  Real scale(std::size_t h) const;
  Real adjustment(bool corrected) const;
  bool fails_as_lonely() const;

  /// The estimate without some of a stratum's units, and the others scaled up.
  Real without(const std::vector<Node>& stratum, const std::vector<bool>& deleted) const;
  Vector changes(const std::vector<Node>& stratum) const;
  Units rows() const;

  Vector campbell_values() const;
  Vector escobar_berger_values() const;
  Real double_sum(const Vector& e) const;
  Real stagewise(const std::vector<Node>& group, Real reach, Real own_scale) const;
  Real ultimate_cluster() const;
  Real berger() const;
  Real jackknife(const Units& units, bool about_mean) const;
  Real grouped(const std::vector<Node>& stratum, const std::vector<int>& group, int k) const;
  Real arnab_arcos() const;
  /// v_clu, and each row's phi and epsilon^2.
  Real cluster_term(Vector& phi, Vector& squares) const;

  const Drawn& s_;
  Estimate estimate_;
  Real theta_;
  Vector linear_;
  Json options_;
};

}  // namespace jackpot::testing::plain
