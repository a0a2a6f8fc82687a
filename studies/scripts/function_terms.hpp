#pragma once

#include <string>
#include <vector>

#include "core/base/settings.hpp"
#include "studies/scripts/exchange/call.hpp"

namespace jackpot {

/// The names of the results that one entry's function returns, such as a model's coefficients.
///
/// Only calls can tell them. So while a study is first prepared they are open, and grow with each
/// name that is returned. The study is then prepared again with them, and they are closed.
class FunctionTerms {
 public:
  /// The entry's own, which start as the keys of its `target`. They last as long as the program.
  static FunctionTerms& of(const Settings& entry);
  /// Whether any entry's have grown since this was last asked.
  static bool have_grown();
  static void close_all();

  std::vector<std::string> names() const;
  /// Takes in the result's names. Returns false if they are closed.
  bool learn(const CallResult& result);

 private:
  std::vector<std::string> returned_;
  std::vector<std::string> targeted_;
};

}  // namespace jackpot
