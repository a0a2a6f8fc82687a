#pragma once

#include <functional>
#include <memory>

#include "core/base/warnings.hpp"
#include "core/batch/slots.hpp"
#include "core/design/second_phase.hpp"
#include "core/population/population.hpp"

namespace jackpot {

/// Reads `second_phase`, given the first phase.
std::shared_ptr<const SecondPhase> compose_second_phase(const Population& population,
                                                        const Settings& settings,
                                                        const Design& first, Warnings& warnings);

using SampleSizes = std::function<std::vector<double>(const SecondSample&)>;

/// Reads a second phase's `n` or `fraction`, and fills in phase.size_rule, whose `usual` must hold
/// each stratum's expected units beforehand. Defined in allocation.cpp, with the stages' sizes.
SampleSizes read_second_phase_sizes(const Settings& settings, SecondPhase& phase,
                                    const Population& population);

/// The rows of a first-phase sample, in the order of its elements.
std::vector<Index> first_phase_rows(const Design& design, const NestedSample& sample);

/// Adds to `sample` a second phase of the given rows, all of which are in its first phase. Refuses,
/// with a message that starts with `place`, a second phase that the design cannot draw.
void nest_second_phase(const Design& design, std::span<const Index> rows, std::string_view place,
                       NestedSample& sample);

}  // namespace jackpot
