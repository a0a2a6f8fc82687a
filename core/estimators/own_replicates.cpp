#include "core/estimators/own_replicates.hpp"

#include <nlohmann/json.hpp>

#include "core/estimators/registry.hpp"

namespace jackpot {
namespace {

/// A plug-in may have an option of that name, which then keeps its meaning.
bool limits_replicates(const Settings& options) {
  return options.has("replicates") && !find_estimator(options).offers("replicates");
}

}  // namespace

std::uint64_t own_replicates(const Settings& options) {
  return limits_replicates(options) ? options["replicates"].whole(2) : UINT64_MAX;
}

Json without_own_replicates(const Settings& options) {
  Json entry = options.json();
  if (limits_replicates(options)) entry.erase("replicates");
  return entry;
}

}  // namespace jackpot
