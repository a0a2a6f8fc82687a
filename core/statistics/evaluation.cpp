#include "core/statistics/evaluation.hpp"

#include <algorithm>
#include <cassert>

#include "core/statistics/complete_cases.hpp"
#include "core/statistics/domains.hpp"
#include "core/statistics/total.hpp"
#include "core/weights/rounding.hpp"

namespace jackpot {

Evaluation::Evaluation(std::span<const Statistic> statistics, const Elements& elements,
                       std::span<const double> multipliers, double rounding, Memory memory)
    : statistics_(statistics),
      whole_{elements, multipliers, rounding, {}, memory.kept.filled<Index>(1, elements.size())},
      outputs_(memory.kept.take<Output>(statistics.size())) {
  std::size_t leaves = 0;
  for (const Statistic& statistic : statistics) leaves += statistic.leaves().size();
  sources_ = memory.kept.take<Source>(leaves);
  for (std::size_t i = 0; i < statistics.size(); ++i) evaluate(i, memory);
}

const WeightedElements& Evaluation::view_for(const Statistic& statistic, Memory memory) {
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
  for (std::size_t k = 0; domains != nullptr && k < codes.size(); ++k) {
    codes[k] = domains->of_row[elements.rows[k]];
    counts[codes[k]] += elements.responds[k] != 0 ? 1 : 0;
  }
  views_ = &memory.make<View>(View{
      domains, unimputed, {elements, whole_.multipliers, whole_.rounding, codes, counts}, views_});
  return views_->sample;
}

Index Evaluation::source_of(const Functional* functional, Index variable,
                            const WeightedElements& sample, Memory memory) {
  // The next domain of a statistic reads what the last one did.
  for (Index s = source_count_; s-- > 0;) {
    const Source& source = sources_[s];
    if (source.functional == functional && source.variable == variable && source.sample == &sample)
      return s;
  }
  const Scratch::Scope scope(memory.temporary);
  const FittedFunctional& fitted = functional != nullptr
                                       ? functional->fit(sample, memory)
                                       : memory.make<FittedTotal>(sample, variable, memory);
  const std::size_t terms = functional != nullptr ? functional->terms() : 1;
  assert(fitted.values.size() == sample.domains() * terms);
  assert(fitted.errors.size() == fitted.values.size());
  sources_[source_count_] = {functional, variable, &sample, &fitted, terms};
  return source_count_++;
}

void Evaluation::evaluate(std::size_t i, Memory memory) {
  const Statistic& statistic = statistics_[i];
  const WeightedElements& sample = view_for(statistic, memory);
  const std::span<Index> sources = memory.kept.take<Index>(statistic.leaves().size());
  for (std::size_t l = 0; l < sources.size(); ++l) {
    const Statistic::Node& leaf = statistic.node(statistic.leaves()[l]);
    const Functional* const functional = statistic.functional(leaf);
    sources[l] = source_of(functional, functional == nullptr ? leaf.a : 0, sample, memory);
  }
  outputs_[i] = {sources, memory.kept.take<double>(statistic.node_count()), 0};
  refresh(i, memory.temporary);
}

void Evaluation::refresh(std::size_t i, Scratch& scratch) const {
  const Statistic& statistic = statistics_[i];
  const Scratch::Scope scope(scratch);
  const std::span<double> values = outputs_[i].values;
  const std::span<double> errors = scratch.take<double>(values.size());
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const Index node = statistic.leaves()[l];
    const Source& source = sources_[outputs_[i].sources[l]];
    const std::size_t at = statistic.domain() * source.terms + statistic.node(node).b;
    values[node] = source.fitted->values[at];
    errors[node] = source.fitted->errors[at];
  }
  statistic.complete(values.data(), errors.data(), 1);
  outputs_[i].error = errors.back();
}

template <class Causes>
Failure Evaluation::first_cause(std::size_t i, Causes FittedFunctional::*causes) const {
  const Index domain = statistics_[i].domain();
  for (const Index s : outputs_[i].sources) {
    const Causes by_domain = sources_[s].fitted->*causes;
    if (!by_domain.empty() && by_domain[domain] != Failure::kNone) return by_domain[domain];
  }
  return Failure::kNone;
}

Failure Evaluation::failure(std::size_t i) const {
  return first_cause(i, &FittedFunctional::failures);
}

Failure Evaluation::replicate_failure(std::size_t i) const {
  return first_cause(i, &FittedFunctional::replicate_failures);
}

void Evaluation::clear_replicate_failures() const {
  for (const Source& source : sources_.first(source_count_))
    std::ranges::fill(source.fitted->replicate_failures, Failure::kNone);
}

Index Evaluation::respondents(std::size_t i) const {
  const WeightedElements& sample = *sources_[outputs_[i].sources[0]].sample;
  return sample.domain_of.empty() ? std::ranges::count(sample.elements.responds, 1.0)
                                  : sample.counts[statistics_[i].domain()];
}

std::span<double> Evaluation::members(std::size_t i, Scratch& scratch) const {
  const WeightedElements& sample = *sources_[outputs_[i].sources[0]].sample;
  const std::span<double> marks = scratch.take<double>(sample.elements.size());
  for (std::size_t k = 0; k < marks.size(); ++k)
    marks[k] = sample.holds(statistics_[i].domain(), k) ? sample.elements.responds[k] : 0;
  return marks;
}

std::span<const double> Evaluation::base(std::size_t i, Scratch& scratch) const {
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

Limits Evaluation::limits(std::size_t i, double margin) const {
  const Source& source = sources_[outputs_[i].sources[0]];
  const Statistic& statistic = statistics_[i];
  return source.fitted->limits(statistic.domain() * source.terms + statistic.node(0).b, margin);
}

void Evaluation::replicate(const ReplicateWeights& weights, std::size_t first,
                           std::span<Eight> out) const {
  assert(first + out.size() <= statistics_.size());
  Scratch& scratch = weights.scratch();
  const Scratch::Scope scope(scratch);
  // By source: its values, then its errors.
  const std::span<Eight*> known = scratch.filled<Eight*>(source_count_, nullptr);
  for (std::size_t i = first; i < first + out.size(); ++i) {
    const Statistic& statistic = statistics_[i];
    out[i - first] = Eight::all(NAN);
    if (!std::isfinite(estimate(i))) continue;
    for (const Index s : outputs_[i].sources) {
      if (known[s] != nullptr) continue;
      const std::size_t results = sources_[s].fitted->values.size();
      known[s] = scratch.take<Eight>(2 * results).data();
      const Scratch::Scope own(scratch);
      sources_[s].fitted->replicate(weights, known[s], known[s] + results);
    }
    const Scratch::Scope own(scratch);
    const std::span<Eight> values = scratch.take<Eight>(statistic.node_count());
    const std::span<Eight> errors = scratch.take<Eight>(values.size());
    for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
      const Index node = statistic.leaves()[l];
      const Index s = outputs_[i].sources[l];
      const std::size_t at = statistic.domain() * sources_[s].terms + statistic.node(node).b;
      values[node] = known[s][at];
      errors[node] = known[s][sources_[s].fitted->values.size() + at];
    }
    statistic.complete(reinterpret_cast<double*>(values.data()),
                       reinterpret_cast<double*>(errors.data()), Eight::kLanes);
    out[i - first] = values.back();
  }
}

void Evaluation::differentiate(std::size_t i, std::span<double> out, Scratch& scratch) const {
  const Statistic& statistic = statistics_[i];
  const Scratch::Scope scope(scratch);
  const std::span<const double> gradient = statistic.gradient(outputs_[i].values, scratch);
  std::ranges::fill(out, 0);
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const Index node = statistic.leaves()[l];
    const Scratch::Scope own(scratch);
    const std::span<const double> slopes = sources_[outputs_[i].sources[l]].fitted->slopes(
        statistic.domain(), statistic.node(node).b, scratch);
    assert(slopes.size() == out.size());
    kernels::add_multiple(gradient[node], slopes, out);
  }
  clear_if_rounding(out.data(), out.size(), 1, rounding(i));
}

void Evaluation::add_value_slopes(std::size_t i, Index item, ByFeature out,
                                  Scratch& scratch) const {
  const Statistic& statistic = statistics_[i];
  const Scratch::Scope scope(scratch);
  const std::span<const double> gradient = statistic.gradient(outputs_[i].values, scratch);
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const Index node = statistic.leaves()[l];
    sources_[outputs_[i].sources[l]].fitted->add_value_slopes(
        statistic.domain(), statistic.node(node).b, gradient[node], item, out, scratch);
  }
}

void Evaluation::add_direct_slopes(std::size_t i, std::span<double> out, Scratch& scratch) const {
  const Statistic& statistic = statistics_[i];
  if (statistic.is_function_of_totals()) return;
  const Scratch::Scope scope(scratch);
  const std::span<const double> gradient = statistic.gradient(outputs_[i].values, scratch);
  for (std::size_t l = 0; l < statistic.leaves().size(); ++l) {
    const Index node = statistic.leaves()[l];
    const std::span<const double> slopes = sources_[outputs_[i].sources[l]].fitted->direct_slopes(
        statistic.domain(), statistic.node(node).b, scratch);
    if (!slopes.empty()) kernels::add_multiple(gradient[node], slopes, out);
  }
}

}  // namespace jackpot
