#include "core/statistics/fitted_statistics.hpp"

#include <algorithm>
#include <cassert>

#include "core/base/look_up.hpp"
#include "core/base/rounding.hpp"
#include "core/statistics/complete_cases.hpp"
#include "core/statistics/domains.hpp"
#include "core/statistics/total.hpp"

namespace jackpot {

FittedStatistics::FittedStatistics(std::span<const Statistic> statistics, const Elements& elements,
                                   std::span<const double> multipliers, double rounding,
                                   Memory memory)
    : statistics_(statistics),
      whole_{elements, multipliers, rounding, {}, memory.kept.filled<Index>(1, elements.size())},
      outputs_(memory.kept.take<Output>(statistics.size())) {
  std::size_t leaves = 0;
  for (const Statistic& statistic : statistics) leaves += statistic.leaves().size();
  sources_ = memory.kept.take<Source>(leaves);
  for (std::size_t i = 0; i < statistics.size(); ++i) {
    const Statistic& statistic = statistics[i];
    const WeightedElements& sample = view_for(statistic, memory);
    const std::span<Index> sources = memory.kept.take<Index>(statistic.leaves().size());
    for (std::size_t l = 0; l < sources.size(); ++l) {
      const Statistic::Node& leaf = statistic.node(statistic.leaves()[l]);
      const Functional* const functional = statistic.functional(leaf);
      sources[l] = source_of(functional, functional == nullptr ? leaf.a : 0, sample);
    }
    outputs_[i] = {sources, memory.kept.take<double>(statistic.node_count()), 0};
  }
}

void FittedStatistics::fit(std::span<FittedStatistics* const> samples, Memory memory) {
  const Scratch::Scope scope(memory.temporary);
  const auto views = memory.temporary.take<const WeightedElements*>(samples.size());
  const auto fitted = memory.temporary.take<const FittedFunctional*>(samples.size());
  for (std::size_t s = 0; !samples.empty() && s < samples[0]->source_count_; ++s) {
    const Scratch::Scope own(memory.temporary);
    const Source& source = samples[0]->sources_[s];
    for (std::size_t i = 0; i < samples.size(); ++i) {
      assert(samples[i]->sources_[s].functional == source.functional);
      views[i] = samples[i]->sources_[s].sample;
      if (source.functional == nullptr)
        fitted[i] = &memory.make<FittedTotal>(*views[i], source.variable, memory);
    }
    if (source.functional != nullptr) source.functional->fit_together(views, fitted, memory);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      assert(fitted[i]->values.size() == views[i]->domains() * source.terms);
      assert(fitted[i]->errors.size() == fitted[i]->values.size());
      samples[i]->sources_[s].fitted = fitted[i];
    }
  }
  for (FittedStatistics* const sample : samples) {
    for (std::size_t i = 0; i < sample->outputs_.size(); ++i) sample->evaluate(i, memory.temporary);
  }
}

const WeightedElements& FittedStatistics::view_for(const Statistic& statistic, Memory memory) {
  const Domains* const domains = statistic.domains();
  const std::span<const Index> unimputed =
      unimputed_items(whole_.elements, statistic.items(), memory.kept);
  if (domains == nullptr && unimputed.empty()) return whole_;
  for (const View* view = views_; view != nullptr; view = view->next) {
    if (view->domains == domains && std::ranges::equal(view->unimputed, unimputed))
      return view->sample;
  }
  const Elements& elements =
      unimputed.empty() ? whole_.elements : complete_cases(whole_.elements, unimputed, memory);
  const std::span<Index> codes = memory.kept.take<Index>(domains != nullptr ? elements.size() : 0);
  const std::span<Index> counts = domains != nullptr
                                      ? memory.kept.filled<Index>(domains->size(), 0)
                                      : memory.kept.filled<Index>(1, elements.size());
  if (domains != nullptr) look_up_into(domains->of_row, elements.rows, codes);
  for (std::size_t k = 0; k < codes.size(); ++k)
    counts[codes[k]] += elements.responds[k] != 0 ? 1 : 0;
  views_ = &memory.make<View>(View{
      domains, unimputed, {elements, whole_.multipliers, whole_.rounding, codes, counts}, views_});
  return views_->sample;
}

Index FittedStatistics::source_of(const Functional* functional, Index variable,
                                  const WeightedElements& sample) {
  // The next domain of a statistic reads what the last one did.
  for (Index s = source_count_; s-- > 0;) {
    const Source& source = sources_[s];
    if (source.functional == functional && source.variable == variable && source.sample == &sample)
      return s;
  }
  const std::size_t terms = functional != nullptr ? functional->terms() : 1;
  sources_[source_count_] = {functional, variable, &sample, nullptr, terms};
  return source_count_++;
}

std::size_t FittedStatistics::place_of(std::size_t i, std::size_t leaf) const {
  const Statistic& statistic = statistics_[i];
  return statistic.domain() * sources_[outputs_[i].sources[leaf]].terms +
         statistic.node(statistic.leaves()[leaf]).b;
}

void FittedStatistics::evaluate(std::size_t i, Scratch& scratch) {
  const Statistic& statistic = statistics_[i];
  const Scratch::Scope scope(scratch);
  const std::span<double> values = outputs_[i].values;
  const std::span<double> errors = scratch.take<double>(values.size());
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const Index node = statistic.leaves()[l];
    const Source& source = sources_[outputs_[i].sources[l]];
    const std::size_t at = place_of(i, l);
    values[node] = source.fitted->values[at];
    errors[node] = source.fitted->errors[at];
  }
  statistic.complete(values.data(), errors.data(), 1);
  outputs_[i].error = errors.back();
}

template <class Causes>
Failure FittedStatistics::first_cause(std::size_t i, Causes FittedFunctional::*causes) const {
  const Index domain = statistics_[i].domain();
  for (const Index s : outputs_[i].sources) {
    const Causes by_domain = sources_[s].fitted->*causes;
    if (!by_domain.empty() && by_domain[domain] != Failure::kNone) return by_domain[domain];
  }
  return Failure::kNone;
}

Failure FittedStatistics::failure(std::size_t i) const {
  return first_cause(i, &FittedFunctional::failures);
}

Failure FittedStatistics::replicate_failure(std::size_t i) const {
  return first_cause(i, &FittedFunctional::replicate_failures);
}

void FittedStatistics::clear_replicate_failures() const {
  for (const Source& source : sources_.first(source_count_))
    std::ranges::fill(source.fitted->replicate_failures, Failure::kNone);
}

Index FittedStatistics::respondents(std::size_t i) const {
  const WeightedElements& sample = *sources_[outputs_[i].sources[0]].sample;
  return sample.domain_of.empty() ? std::ranges::count(sample.elements.responds, 1.0)
                                  : sample.counts[statistics_[i].domain()];
}

std::span<double> FittedStatistics::members(std::size_t i, Scratch& scratch) const {
  const WeightedElements& sample = *sources_[outputs_[i].sources[0]].sample;
  const std::span<double> marks = scratch.take<double>(sample.elements.size());
  for (std::size_t k = 0; k < marks.size(); ++k)
    marks[k] = sample.holds(statistics_[i].domain(), k) ? sample.elements.responds[k] : 0;
  return marks;
}

std::span<const double> FittedStatistics::base(std::size_t i, Scratch& scratch) const {
  const Statistic& statistic = statistics_[i];
  const std::span<double> marks = members(i, scratch);
  const std::span<const double> multipliers = whole_.multipliers;
  for (std::size_t k = 0; k < marks.size(); ++k) marks[k] = multipliers[k] != 0 ? marks[k] : 0;
  const Scratch::Scope scope(scratch);
  const std::span<const double> gradient = statistic.generic_gradient(scratch);
  const auto is_total = [&](Index s) {
    return sources_[s].functional == nullptr || !sources_[s].functional->is_scale_free();
  };
  if (gradient.empty() || !std::ranges::all_of(outputs_[i].sources, is_total)) return marks;

  const std::span<double> influences = scratch.filled(marks.size(), 0.0);
  const std::span<double> sizes = scratch.filled(marks.size(), 0.0);
  double steepest = 0;
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const double by_leaf = gradient[statistic.leaves()[l]];
    steepest = std::max(steepest, std::abs(by_leaf));
    const FittedFunctional& total = *sources_[outputs_[i].sources[l]].fitted;
    const std::span<const double> slopes = total.slopes(statistic.domain(), 0, scratch);
    const std::span<const double> direct = total.direct_slopes(statistic.domain(), 0, scratch);
    for (std::size_t k = 0; k < marks.size(); ++k) {
      const double term = slopes[k] * multipliers[k] + (direct.empty() ? 0 : direct[k]);
      influences[k] += by_leaf * term;
      sizes[k] += std::abs(term);
    }
  }
  for (std::size_t k = 0; k < marks.size(); ++k) {
    if (std::abs(influences[k]) <= 1e-12 * steepest * sizes[k]) marks[k] = 0;
  }
  return marks;
}

Limits FittedStatistics::limits(std::size_t i, double margin) const {
  return sources_[outputs_[i].sources[0]].fitted->limits(place_of(i, 0), margin);
}

const FittedFunctional::OwnPrecision& FittedStatistics::own_precision(std::size_t i) const {
  return sources_[outputs_[i].sources[0]].fitted->own_precision[place_of(i, 0)];
}

void FittedStatistics::reweight(const ReplicateWeights& weights, std::size_t first,
                                std::span<EightLanes> out) const {
  const auto replicate = [&](Index s, EightLanes* values, EightLanes* errors) {
    sources_[s].fitted->replicate(weights, values, errors);
  };
  reweight(replicate, first, out, weights.scratch());
}

FittedStatistics::Total FittedStatistics::total(Index number) const {
  const Source& source = sources_[number];
  assert(source.functional == nullptr);
  return {source.sample->elements.weighted[source.variable], *source.sample, *source.fitted};
}

void FittedStatistics::reweight(const Replicate& replicate, std::size_t first,
                                std::span<EightLanes> out, Scratch& scratch) const {
  assert(first + out.size() <= statistics_.size());
  const Scratch::Scope scope(scratch);
  // By source: its values, then its errors.
  const std::span<EightLanes*> known = scratch.filled<EightLanes*>(source_count_, nullptr);
  for (std::size_t i = first; i < first + out.size(); ++i) {
    const Statistic& statistic = statistics_[i];
    out[i - first] = EightLanes::all(NAN);
    if (!std::isfinite(estimate(i))) continue;
    for (const Index s : outputs_[i].sources) {
      if (known[s] != nullptr) continue;
      const std::size_t results = sources_[s].fitted->values.size();
      known[s] = scratch.take<EightLanes>(2 * results).data();
      const Scratch::Scope own(scratch);
      replicate(s, known[s], known[s] + results);
    }
    const Scratch::Scope own(scratch);
    const std::span<EightLanes> values = scratch.take<EightLanes>(statistic.node_count());
    const std::span<EightLanes> errors = scratch.take<EightLanes>(values.size());
    for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
      const Index node = statistic.leaves()[l];
      const Index s = outputs_[i].sources[l];
      const std::size_t at = place_of(i, l);
      values[node] = known[s][at];
      errors[node] = known[s][sources_[s].fitted->values.size() + at];
    }
    statistic.complete(reinterpret_cast<double*>(values.data()),
                       reinterpret_cast<double*>(errors.data()), EightLanes::kLanes);
    out[i - first] = values.back();
  }
}

template <class Visit>
void FittedStatistics::each_leaf(std::size_t i, Scratch& scratch, Visit visit) const {
  const Statistic& statistic = statistics_[i];
  const Scratch::Scope scope(scratch);
  const std::span<const double> gradient = statistic.gradient(outputs_[i].values, scratch);
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const Index node = statistic.leaves()[l];
    const Scratch::Scope own(scratch);
    visit(*sources_[outputs_[i].sources[l]].fitted, statistic.node(node).b, gradient[node]);
  }
}

void FittedStatistics::differentiate(std::size_t i, std::span<double> out, Scratch& scratch) const {
  std::ranges::fill(out, 0);
  each_leaf(i, scratch, [&](const FittedFunctional& leaf, Index term, double by_leaf) {
    const std::span<const double> slopes = leaf.slopes(statistics_[i].domain(), term, scratch);
    assert(slopes.size() == out.size());
    kernels::add_multiple(by_leaf, slopes, out);
  });
  clear_if_rounding(out.data(), out.size(), 1, rounding(i));
}

void FittedStatistics::differentiate_at(std::size_t i, std::span<const Index> members,
                                        std::span<double> out, Scratch& scratch) const {
  const Statistic& statistic = statistics_[i];
  const Scratch::Scope scope(scratch);
  const std::span<const double> gradient = statistic.gradient(outputs_[i].values, scratch);
  std::ranges::fill(out, 0);
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const double by_leaf = gradient[statistic.leaves()[l]];
    const std::span<const double> weighted = total(outputs_[i].sources[l]).weighted;
    for (std::size_t m = 0; m < members.size(); ++m) out[m] += by_leaf * weighted[members[m]];
  }
  clear_if_rounding(out.data(), out.size(), 1, rounding(i));
}

void FittedStatistics::add_value_slopes(std::size_t i, Index item, ByFeature out,
                                        Scratch& scratch) const {
  each_leaf(i, scratch, [&](const FittedFunctional& leaf, Index term, double by_leaf) {
    leaf.add_value_slopes(statistics_[i].domain(), term, by_leaf, item, out, scratch);
  });
}

void FittedStatistics::add_direct_slopes(std::size_t i, std::span<double> out,
                                         Scratch& scratch) const {
  if (statistics_[i].is_function_of_totals()) return;
  each_leaf(i, scratch, [&](const FittedFunctional& leaf, Index term, double by_leaf) {
    const auto slopes = leaf.direct_slopes(statistics_[i].domain(), term, scratch);
    if (!slopes.empty()) kernels::add_multiple(by_leaf, slopes, out);
  });
}

}  // namespace jackpot
