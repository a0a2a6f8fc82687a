#pragma once

#include <string_view>
#include <vector>

#include "core/design/sampler.hpp"

namespace jackpot {

/// Every sampling method: the built-in ones, then those registered, in order.
const std::vector<SamplerMethod>& sampler_methods();

/// The method of that name, or null.
const SamplerMethod* find_sampler(std::string_view name);

/// Adds a plug-in's method. It invalidates what the two lookups have returned, so call it first.
/// Throws InputError if the name is taken.
void register_sampler(SamplerMethod method);

}  // namespace jackpot
