#include "studies/scripts/function_terms.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <utility>

namespace jackpot {
namespace {

std::mutex terms_mutex;
/// By the entry's place.
std::map<std::string, FunctionTerms> terms_of_entries;
bool terms_have_grown = false;
bool terms_are_closed = false;

}  // namespace

FunctionTerms& FunctionTerms::of(const Settings& entry) {
  const std::lock_guard lock(terms_mutex);
  const auto [found, is_new] = terms_of_entries.try_emplace(entry.place());
  if (is_new && entry.has("target") && entry["target"].is_object())
    found->second.targeted_ = entry["target"].keys();
  return found->second;
}

bool FunctionTerms::have_grown() { return std::exchange(terms_have_grown, false); }

void FunctionTerms::close_all() { terms_are_closed = true; }

std::vector<std::string> FunctionTerms::names() const {
  std::vector<std::string> names = returned_;
  for (const std::string& name : targeted_) {
    if (std::ranges::count(returned_, name) == 0) names.push_back(name);
  }
  return names;
}

bool FunctionTerms::learn(const CallResult& result) {
  if (terms_are_closed) return false;
  const std::vector<std::string> before = names();
  for (const std::string& name : result.terms) {
    if (std::ranges::find(returned_, name) == returned_.end()) returned_.push_back(name);
  }
  terms_have_grown |= names() != before;
  return true;
}

}  // namespace jackpot
