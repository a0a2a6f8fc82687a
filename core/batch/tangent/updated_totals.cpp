#include "core/batch/tangent/updated_totals.hpp"

#include <cmath>

#include "core/base/kernels/cholesky_kernels.hpp"
#include "core/base/kernels/resample_kernels.hpp"

namespace jackpot {

UpdatedTotals* UpdatedTotals::make(const Tangent* tangent, StepTreatment treatment,
                                   std::span<const Statistic> statistics,
                                   const FittedStatistics& fitted, const Family& family,
                                   Scratch& scratch) {
  const auto is_of_totals = [](const Statistic& h) {
    return h.is_function_of_totals() && h.items().empty();
  };
  if (tangent == nullptr || treatment == StepTreatment::kFixed ||
      !std::ranges::all_of(statistics, is_of_totals) || fitted.totals() == 0)
    return nullptr;
  const Tangent::Shape shape = tangent->shape();
  if (!(takes_one_step(treatment) ? shape.is_one_step : shape.is_whole_step)) return nullptr;

  // Rough counts of vector operations for eight reweightings, by either route.
  const double n = fitted.total(0).weighted.size();
  const double width = shape.width;
  const double factorising = kernels::factorising_cost(shape.leading, shape.columns);
  const double entries = kernels::packed_size(shape.leading, shape.columns);
  double again = shape.cells * (12 + 3 * width) + std::min(factorising, 100 * width * shape.cells);
  double updating = family.is_of_single_rows
                        ? entries
                        : factorising + entries + family.changed_rows * width * (width + 3) / 2;
  for (Index t = 0; t < fitted.totals(); ++t) {
    const double domains = fitted.total(t).sample.domains();
    again += domains > 1 ? 3 * n : std::min<double>(n, 2.0 * shape.cells);
    updating += domains * shape.columns + 3 * family.changed_rows;
  }
  const double preparing = n * width * (3.0 + fitted.totals()) + factorising;
  if ((again - updating) * family.count / EightLanes::kLanes < 2 * preparing) return nullptr;
  auto& made = Memory{scratch, scratch}.make<UpdatedTotals>(*tangent, fitted, scratch);
  return made.coefficients_.is_sound() ? &made : nullptr;
}

UpdatedTotals::UpdatedTotals(const Tangent& tangent, const FittedStatistics& fitted,
                             Scratch& scratch)
    : shape_(tangent.shape()),
      terms_(tangent.terms(scratch)),
      fitted_(fitted),
      coefficients_(shape_, terms_, scratch),
      negative_weights_(shape_, terms_, fitted.total(0).sample.elements,
                        fitted.total(0).sample.multipliers, scratch),
      sums_(scratch.take<Sums>(fitted.totals())) {
  const std::size_t stride = shape_.columns + 2;
  for (Index t = 0; t < sums_.size(); ++t) {
    const FittedStatistics::Total total = fitted.total(t);
    const std::size_t domains = total.sample.domains();
    const Sums& sums =
        sums_[t] = {scratch.filled(domains * stride, 0.0), scratch.take<double>(domains * stride),
                    scratch.take<const double*>(domains)};
    add_rows(t, {0, total.weighted.size(), 1}, sums.own);
    for (std::size_t d = 0; d < domains; ++d) {
      // The very number that the sample's estimate came from, so that its rounding cancels.
      sums.own[d * stride + shape_.columns] = total.fitted.values[d];
      sums.rows[d] = &sums.rescaled[d * stride];
    }
    std::ranges::copy(sums.own, sums.rescaled.begin());
  }
}

void UpdatedTotals::add_rows(Index total, const RescaledRun& rows, std::span<double> sums) const {
  const FittedStatistics::Total own = fitted_.total(total);
  for (std::size_t k = rows.begin; k < rows.end; ++k) {
    double* const row = &sums[own.sample.domain(k) * (shape_.columns + 2)];
    const double y = rows.factor * own.weighted[k];
    const double weight = y * terms_.slopes[k];
    terms_.z.each_of(k, [&](Index j, double z) { row[j] += weight * z; });
    row[shape_.columns] += y * own.sample.multipliers[k];
    row[shape_.columns + 1] += std::abs(y * own.sample.multipliers[k]);
  }
}

void UpdatedTotals::rescale(const RescaledRun& run, Scratch& scratch) {
  run_ = run;
  coefficients_.rescale(run, scratch);
  for (Index t = 0; t < sums_.size(); ++t) {
    std::ranges::fill(sums_[t].rescaled, 0);
    add_rows(t, {run.begin, run.end, run.factor - 1}, sums_[t].rescaled);
    kernels::add_multiple(1, sums_[t].own, sums_[t].rescaled);
  }
}

/// Whether some reweighting takes away all, or nearly all, of the terms of some domain's total.
bool UpdatedTotals::empties_a_domain(const FewChanges& changes, Scratch& scratch) const {
  for (Index t = 0; t < sums_.size(); ++t) {
    const Scratch::Scope scope(scratch);
    const FittedStatistics::Total total = fitted_.total(t);
    const std::span<EightLanes> gained = scratch.filled(total.sample.domains(), EightLanes{});
    for (std::size_t r = 0, k = changes.first; r < changes.by_element.size(); ++r, ++k) {
      const double size = std::abs(total.weighted[k] * total.sample.multipliers[k]);
      EightLanes& own = gained[total.sample.domain(k)];
#pragma omp simd
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
        own[lane] += size * changes.by_element[r][lane];
    }
    for (std::size_t d = 0; d < gained.size(); ++d) {
      if (std::ranges::min(gained[d].lanes) < -0.999 * sums_[t].rows[d][shape_.columns + 1])
        return true;
    }
  }
  return false;
}

bool UpdatedTotals::reweight(const Request& request, std::size_t first, std::span<EightLanes> out,
                             std::span<std::uint8_t> events, Scratch& scratch) {
  constexpr std::size_t kLanes = EightLanes::kLanes;
  const kernels::Lookup& factors = request.factors;
  if (kernels::has_negative(factors)) return false;
  if (request.run != run_) rescale(request.run, scratch);
  const Scratch::Scope scope(scratch);
  const std::span<EightLanes> by_element = scratch.take<EightLanes>(request.end - request.begin);
  for (std::size_t r = 0; r < by_element.size(); ++r) {
    const double* const own = factors.rows + factors.row_of[request.begin + r] * factors.stride;
#pragma omp simd
    for (std::size_t lane = 0; lane < kLanes; ++lane) by_element[r][lane] = own[lane] - run_.factor;
  }
  const FewChanges changes{request.begin, by_element};
  // A last coefficient of 1 brings in each domain's sum of f y.
  const std::span<EightLanes> moved = scratch.take<EightLanes>(shape_.columns + 1);
  moved.back() = EightLanes::all(1);
  if (empties_a_domain(changes, scratch) ||
      !coefficients_.solve(changes, moved.first(shape_.columns), scratch))
    return false;
  negative_weights_.note(factors, moved.data(), events);

  // By changed element: the change in its factor, times its new multiplier.
  const std::span<EightLanes> gains = scratch.take<EightLanes>(by_element.size());
  kernels::multiply_compressed(terms_.z.slice(changes.first, gains.size()), moved.data(),
                               gains.data());
  const WeightedElements& sample = fitted_.total(0).sample;
  for (std::size_t r = 0, k = changes.first; r < gains.size(); ++r, ++k) {
    const double multiplier = sample.multipliers[k];
    const double slope = terms_.slopes[k];
#pragma omp simd
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      gains[r][lane] = by_element[r][lane] * (multiplier + slope * gains[r][lane]);
  }

  const auto replicate = [&](Index t, EightLanes* values, EightLanes* errors) {
    const FittedStatistics::Total total = fitted_.total(t);
    const std::size_t domains = total.sample.domains();
    // The changes are summed apart, as each is too small to be added to a total without loss.
    std::fill_n(errors, domains, EightLanes{});
    const kernels::Lookup table = look_up_in(gains, sample.elements.positions.data());
    const std::span<const double> weighted = total.weighted.subspan(changes.first, gains.size());
    if (total.sample.domain_of.empty()) {
      kernels::weighted_sum(table, {}, weighted, errors, values);
    } else {
      kernels::add_weighted(table, {}, weighted, &total.sample.domain_of[changes.first], errors,
                            nullptr);
    }
    kernels::factor_totals(moved[0].lanes, {moved.size(), kLanes}, sums_[t].rows, values->lanes);
    for (std::size_t d = 0; d < domains; ++d) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) values[d][lane] += errors[d][lane];
      errors[d] = EightLanes::all(2 * total.fitted.errors[d]);
    }
  };
  fitted_.reweight(std::cref(replicate), first, out, scratch);
  return true;
}

}  // namespace jackpot
