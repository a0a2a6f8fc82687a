#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <type_traits>

#include "samplers/methods/balanced/equations.hpp"

namespace jackpot {

/// A unit, and its probability as it now stands.
struct OpenUnit {
  Index unit;
  double p;
};

/// The cube method's flight, a unit at a time (Chauvet and Tillé 2006). It holds undecided units
/// whose x are independent, so at most one for each equation. A new unit that depends on them gives
/// a direction that keeps every equation. Their p move along it, forwards or backwards with no
/// change on average, until one reaches 0 or 1.
///
/// As in the simplex method, the inverse of the held units' matrix is updated as they come and go,
/// so a unit costs O(q^2) for q equations. kFixed is q, or 0 if it is known only at run time.
template <std::size_t kFixed>
class Flight {
 public:
  /// For the first `size` equations.
  Flight(const BalancingEquations& equations, std::size_t size, Scratch& scratch)
      : equations_(equations), size_(size) {
    if constexpr (kFixed == 0) {
      for (auto* room : {&p_, &reach_, &x_, &d_, &u_}) *room = scratch.take<double>(size);
      for (auto* room : {&matrix_, &inverse_}) *room = scratch.take<double>(size * size);
      units_ = scratch.take<Index>(size);
      vacant_ = scratch.take<Index>(size + 1);
      held_ = scratch.take<OpenUnit>(size);
    }
    clear();
  }

  /// Forgets the units that it holds.
  void clear() {
    std::ranges::fill(inverse_, 0.0);
    for (Index i = 0; i < size(); ++i) {
      inverse_[i * size() + i] = 1;
      vacant_[i] = i;
      vacate(i);
    }
    std::ranges::copy(inverse_, matrix_.begin());
    vacancies_ = size();
    doubtful_ = false;
  }

  /// Calls decide(unit, selected) for each unit that reaches 0 or 1.
  template <class Decide>
  void add(OpenUnit newcomer, Stream& stream, Decide decide) {
    enter(newcomer, stream, decide);
    if (!doubtful_) return;
    const std::span<const OpenUnit> again = held();
    clear();
    for (const OpenUnit& unit : again) enter(unit, stream, decide);
  }

  /// Valid until the next add().
  std::span<const OpenUnit> held() {
    std::size_t count = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (reach_[i] > 0) held_[count++] = {units_[i], p_[i]};
    }
    return {held_.data(), count};
  }

 private:
  /// With x scaled to at most 1, a coefficient up to this is taken for 0.
  static constexpr double kNoise = 1e-12;
  static constexpr double kAlmostOne = 1 - 0x1p-51;
  /// Past an inverse this large, rounding would show in the balance.
  static constexpr double kDoubtful = 1e4;

  template <class T, std::size_t kCount = kFixed>
  using Room = std::conditional_t<kFixed == 0, std::span<T>, std::array<T, kCount>>;

  std::size_t size() const { return kFixed == 0 ? size_ : kFixed; }

  /// Whether a change has taken p to 0 or 1, but for rounding.
  static bool is_decided(double p, double change) {
    return std::min(p, kAlmostOne - p) <= 1e-12 * std::abs(change);
  }

  void vacate(std::size_t place) {
    reach_[place] = 0;
    p_[place] = 0.5;
  }

  template <class Decide>
  void enter(OpenUnit newcomer, Stream& stream, Decide decide) {
    express(equations_.of(newcomer.unit));
    std::size_t vacancy = best_vacancy();
    if (vacancy == vacancies_) {
      if (move(newcomer, stream, decide)) return decide(newcomer.unit, newcomer.p > 0.5);
      vacancy = vacancies_ - 1;
      for (std::size_t v = 0; v + 1 < vacancies_; ++v) {
        if (std::abs(d_[vacant_[v]]) > std::abs(d_[vacant_[vacancy]])) vacancy = v;
      }
    }
    const Index place = vacant_[vacancy];
    vacant_[vacancy] = vacant_[--vacancies_];
    exchange(place, newcomer);
  }

  /// Scales a unit's x to at most 1, and solves matrix d = x.
  void express(const double* x) {
    double largest = 0;
    for (std::size_t j = 0; j < size(); ++j) largest = std::max(largest, std::abs(x[j]));
    const double scale = 1 / largest;
    for (std::size_t j = 0; j < size(); ++j) x_[j] = x[j] * scale;
    std::ranges::fill(d_, 0.0);
    add_product(inverse_, x_, 1, d_);
    for (int round = 0; doubtful_ && round < 3; ++round) {
      std::ranges::copy(x_, u_.begin());
      add_product(matrix_, d_, -1, u_);
      add_product(inverse_, u_, 1, d_);
    }
    for (double& d : d_) d = std::abs(d) > kNoise ? d : 0;
  }

  void add_product(const auto& matrix, const auto& vector, double sign, auto& sum) const {
    for (std::size_t j = 0; j < size(); ++j) {
      const double factor = sign * vector[j];
      for (std::size_t i = 0; i < size(); ++i) sum[i] += matrix[j * size() + i] * factor;
    }
  }

  /// The vacancy along which the newcomer is most independent of the held units, or vacancies_.
  /// A coefficient that is noise beside the largest would make the matrix singular, and leaving it
  /// out of a step costs the balance no more than rounding.
  std::size_t best_vacancy() {
    if (vacancies_ == 0) return 0;
    double noise = 0;
    for (const double d : d_) noise = std::max(noise, kNoise * std::abs(d));
    std::size_t best = vacancies_;
    double most = 0;
    for (std::size_t v = 0; v < vacancies_; ++v) {
      double& d = d_[vacant_[v]];
      if (std::abs(d) < noise) d = 0;
      if (std::abs(d) <= most) continue;
      most = std::abs(d);
      best = v;
    }
    return best;
  }

  /// One step. Returns whether it decided the newcomer; if not, it has made a vacancy.
  template <class Decide>
  bool move(OpenUnit& newcomer, Stream& stream, Decide decide) {
    double forwards = (1 - newcomer.p) / x_[0];
    double backwards = newcomer.p / x_[0];
    for (std::size_t i = 0; i < size(); ++i) {
      u_[i] = -d_[i] * reach_[i];
      const double slowness = 1 / u_[i];
      const double to_one = (1 - p_[i]) * slowness;
      const double to_zero = -p_[i] * slowness;
      forwards = std::min(forwards, std::max(to_one, to_zero));
      backwards = std::min(backwards, -std::min(to_one, to_zero));
    }
    const std::array steps = {-backwards, forwards};
    const double step = steps[stream.uniform() * (forwards + backwards) < backwards];

    const std::size_t before = vacancies_;
    std::size_t after = before;
    for (Index i = 0; i < size(); ++i) {
      p_[i] += step * u_[i];
      vacant_[after] = i;
      after += is_decided(p_[i], step * u_[i]);
    }
    vacancies_ = after;
    for (std::size_t v = before; v < after; ++v) {
      decide(units_[vacant_[v]], p_[vacant_[v]] > 0.5);
      vacate(vacant_[v]);
    }
    newcomer.p += step * x_[0];
    return is_decided(newcomer.p, step * x_[0]);
  }

  /// Puts the newcomer's x in a column of the matrix.
  void exchange(std::size_t place, OpenUnit newcomer) {
    const double pivot = 1 / d_[place];
    double largest = 0;
    double growth = 1;
    for (std::size_t j = 0; j < size(); ++j) {
      const double factor = inverse_[j * size() + place] * pivot;
      for (std::size_t i = 0; i < size(); ++i) inverse_[j * size() + i] -= d_[i] * factor;
      inverse_[j * size() + place] = factor;
      matrix_[place * size() + j] = x_[j];
      largest = std::max(largest, std::abs(factor));
      growth = std::max(growth, std::abs(d_[j]));
    }
    doubtful_ = doubtful_ || largest * growth > kDoubtful;
    units_[place] = newcomer.unit;
    p_[place] = newcomer.p;
    reach_[place] = x_[0];
  }

  const BalancingEquations& equations_;
  std::size_t size_;
  /// By place: the unit, its p, and its scaled pi, which is 0 at a vacancy.
  Room<Index> units_;
  Room<double> p_;
  Room<double> reach_;
  /// The vacant places, with room for one more, so that they are listed without a branch.
  Room<Index, kFixed + 1> vacant_;
  std::size_t vacancies_ = 0;
  /// Column after column. A vacancy keeps the column that it last had.
  Room<double, kFixed * kFixed> matrix_;
  Room<double, kFixed * kFixed> inverse_;
  /// Whether the inverse has passed kDoubtful. While so, each solution is refined, and add() then
  /// makes the inverse afresh.
  bool doubtful_ = false;
  /// The newcomer's x, its coefficients in the matrix's columns, and the direction of the held p.
  Room<double> x_;
  Room<double> d_;
  Room<double> u_;
  Room<OpenUnit> held_;
};

/// Calls fly(flight) with a flight for all the equations. Its loops are unrolled if they are few.
template <std::size_t kFixed = 8, class Fly>
void with_flight(const BalancingEquations& equations, Scratch& scratch, Fly fly) {
  if constexpr (kFixed > 0) {
    if (equations.size() != kFixed) return with_flight<kFixed - 1>(equations, scratch, fly);
  }
  Flight<kFixed> flight(equations, equations.size(), scratch);
  fly(flight);
}

}  // namespace jackpot
