#include "samplers/composition/given_sample.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

/// Why a true sample of this design can look impossible when only its rows are known.
std::string_view what_rows_hide(const Design& design) {
  for (std::size_t s = 0; s < design.last(); ++s) {
    if (design.stages[s].method->replacement) {
      return ". Rows cannot show that a cluster was drawn twice; replay such a sample with "
             "--replicate";
    }
    if (!design.stages[s + 1].method->fixed_size) {
      return ". Rows cannot show a cluster that yielded none; replay such a sample with "
             "--replicate";
    }
  }
  return "";
}

std::vector<Index> sorted_elements(const Design& design, std::span<const Index> rows,
                                   std::string_view place) {
  const std::vector<Index> element_of_row = design.elements_by_row();
  std::vector<Index> elements;
  for (const Index row : rows) {
    elements.push_back(element_of_row[row]);
    if (design.stages.back().overall_pi[elements.back()] == 0) {
      throw InputError("{}: row {} has inclusion probability 0", place, row + 1);
    }
  }
  std::ranges::sort(elements);
  const auto repeated = std::ranges::adjacent_find(elements);
  if (repeated != elements.end() && !design.stages.back().method->replacement) {
    throw InputError("{}: row {} is listed twice{}", place, design.rows[*repeated] + 1,
                     what_rows_hide(design));
  }
  return elements;
}

/// All the strata within these clusters, whether or not they yield rows.
std::vector<Index> strata_of(const Stage& stage, std::span<const Index> clusters) {
  std::vector<Index> strata;
  for (const Index cluster : clusters) {
    const std::vector<Index>& own = stage.groups[cluster].certain;
    strata.insert(strata.end(), own.begin(), own.end());
  }
  return strata;
}

void check_group(const Design& design, std::size_t s, Index g, std::span<const Index> units,
                 std::string_view place) {
  const Stage& stage = design.stages[s];
  const Group& group = stage.groups[g];
  if (stage.method->fixed_size && units.size() != group.sample_size()) {
    throw InputError("{}: the design draws {} {} from {}, but the sample has {}{}", place,
                     group.sample_size(), s == design.last() ? "row(s)" : "cluster(s)",
                     design.describe_group(s, g), units.size(), what_rows_hide(design));
  }
  for (const Index unit : group.certain) {
    if (std::ranges::binary_search(units, unit)) continue;
    throw InputError("{}: the sample lacks {}, which is certain", place,
                     s == design.last() ? fmt::format("row {}", design.rows[unit] + 1)
                                        : design.describe_group(s + 1, unit));
  }
}

}  // namespace

NestedSample nest_rows(const Design& design, std::span<const Index> rows, std::string_view place) {
  NestedSample sample(design.stages.size());
  sample.back().units = sorted_elements(design, rows, place);
  for (std::size_t s = design.last(); s > 0; --s) {
    std::vector<Index>& parents = sample[s - 1].units;
    for (const Index unit : sample[s].units) parents.push_back(design.stages[s].group_of(unit));
    parents.erase(std::unique(parents.begin(), parents.end()), parents.end());
  }

  std::vector<Index> strata(design.strata.size());
  std::iota(strata.begin(), strata.end(), 0);
  for (std::size_t s = 0; s < sample.size(); ++s) {
    auto& [units, starts] = sample[s];
    if (design.stages[s].stratifies) units = strata_of(design.stages[s], sample[s - 1].units);
    for (const Index g : s == 0 ? strata : sample[s - 1].units) {
      const Index begin = starts.back();
      starts.push_back(std::ranges::lower_bound(units, design.stages[s].first[g + 1]) -
                       units.begin());
      check_group(design, s, g, std::span(units).subspan(begin, starts.back() - begin), place);
    }
  }
  return sample;
}

}  // namespace jackpot
