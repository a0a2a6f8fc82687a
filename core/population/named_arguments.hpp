#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "core/population/evaluator.hpp"

namespace jackpot {

/// A call's arguments, matched as R does: first by name, then the others in order.
class NamedArguments {
 public:
  /// The first `required` of `names` must be given. `usage` shows how, in the error if they are
  /// not.
  NamedArguments(const RowEvaluator& rows, const Expression& call,
                 const std::vector<std::string>& names, std::size_t required,
                 std::string_view usage)
      : rows_(rows), function_(call.name) {
    std::vector<const Expression*> unnamed;
    for (const Expression& argument : call.arguments) {
      if (argument.kind != Expression::Kind::kCall || argument.name != "=") {
        unnamed.push_back(&argument);
        continue;
      }
      const std::string& name = argument.arguments[0].name;
      if (std::ranges::count(names, name) == 0)
        rows.fail("{}() has no argument \"{}\". {}", function_, name, suggestion(name, names));
      if (!given_.emplace(name, &argument.arguments[1]).second)
        rows.fail("{}() is given \"{}\" twice", function_, name);
    }
    auto next = unnamed.begin();
    for (const std::string& name : names) {
      if (next != unnamed.end() && given_.emplace(name, *next).second) ++next;
    }
    bool fits = next == unnamed.end();
    for (std::size_t i = 0; i < required; ++i) fits = fits && has(names[i]);
    if (!fits) rows.fail("write {}", usage);
  }

  bool has(const std::string& name) const { return given_.contains(name); }
  const Expression& operator[](const std::string& name) const { return *given_.at(name); }

  std::vector<double> numbers(const std::string& name) const {
    std::vector<double> numbers;
    for (const Column& item : rows_.constants((*this)[name])) {
      if (item.labelled) rows_.fail("{}(): \"{}\" takes numbers, not text", function_, name);
      numbers.push_back(item.number(0));
    }
    return numbers;
  }

  double number(const std::string& name, double otherwise) const {
    const std::vector<double> given = has(name) ? numbers(name) : std::vector{otherwise};
    if (given.size() != 1) rows_.fail("{}(): \"{}\" takes one value", function_, name);
    return given[0];
  }

 private:
  const RowEvaluator& rows_;
  std::string function_;
  std::map<std::string, const Expression*> given_;
};

}  // namespace jackpot
