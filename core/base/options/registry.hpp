#pragma once

// What the registries of samplers, steps, statistics and estimators share. A Method has a `name`.

#include <algorithm>

#include "core/base/settings.hpp"

namespace jackpot {

template <class Method>
std::vector<std::string> names_of(const std::vector<Method>& methods) {
  std::vector<std::string> names(methods.size());
  std::ranges::transform(methods, names.begin(), &Method::name);
  return names;
}

/// Null if there is none of that name.
template <class Method>
const Method* find_method(const std::vector<Method>& methods, std::string_view name) {
  const auto found = std::ranges::find(methods, name, &Method::name);
  return found == methods.end() ? nullptr : &*found;
}

/// The method that a setting names. Any other name is refused, with the choices.
template <class Method>
const Method& choose_method(const std::vector<Method>& methods, const Settings& name) {
  const Method* const found = find_method(methods, name.text());
  return found != nullptr ? *found : *find_method(methods, name.choice(names_of(methods)));
}

/// `kind`, such as "a sampler", is for the message that refuses a name which is taken.
template <class Method>
void add_method(std::vector<Method>& methods, Method method, std::string_view kind) {
  if (find_method(methods, method.name) != nullptr)
    throw InputError("{} named '{}' is already registered", kind, method.name);
  methods.push_back(std::move(method));
}

}  // namespace jackpot
