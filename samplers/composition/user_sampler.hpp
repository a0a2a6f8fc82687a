#pragma once

#include <functional>
#include <memory>

#include "core/design/sampler.hpp"
#include "samplers/composition/frame.hpp"

namespace jackpot {

/// The method of a stage that has a `function`.
struct UserSamplers {
  const SamplerMethod* method = nullptr;
  /// Replaces SamplerMethod::make. It needs Selection::units.
  std::function<std::unique_ptr<Sampler>(const Selection&)> make;
};

using UserSamplersMaker = UserSamplers (*)(const Settings& settings, const Frame&,
                                           std::size_t stage, Warnings&);

/// Whatever loads users' code calls this, before any study is read.
void supply_user_samplers(UserSamplersMaker maker);

/// Empty for a stage that has no `function`.
UserSamplers make_user_samplers(const Settings& settings, const Frame& frame, std::size_t stage,
                                Warnings& warnings);

}  // namespace jackpot
