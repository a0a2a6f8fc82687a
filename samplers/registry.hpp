#pragma once

#include <string_view>
#include <vector>

#include "core/design/sampler.hpp"

namespace jackpot {

/// Every sampling method: the built-in ones, then those registered, in order.
const std::vector<SamplerMethod>& sampler_methods();

/// The method of that name, or null.
const SamplerMethod* find_sampler(std::string_view name);

/// Adds a plug-in's method. It invalidates what sampler_methods() and find_sampler() have returned,
/// so call it before them. Throws InputError if the name is taken.
void register_sampler(SamplerMethod method);

}  // namespace jackpot
