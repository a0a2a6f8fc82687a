#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/error.hpp"
#include "core/base/expression/expression.hpp"
#include "core/base/expression/syntax.hpp"

namespace jackpot {
namespace {

/// Precedence climbing over the formula's bytes.
class Parser {
 public:
  Parser(std::string_view formula, std::string_view place) : formula_(formula), place_(place) {}

  Expression parse() {
    Tree tree = operation(syntax::kOr);
    if (rest().starts_with(')')) fail("this \")\" closes nothing");
    if (!rest().empty()) fail_after_value("an operator");
    return std::move(tree.root);
  }

 private:
  struct Tree {
    Expression root;
    std::size_t levels = 1;
  };

  static Tree node(Expression::Kind kind, std::string_view name, double number = 0) {
    return {{kind, number, std::string(name), {}}};
  }

  [[noreturn]] void fail(std::string_view cause) const {
    constexpr std::size_t kAround = 40;
    const auto starts_character = [](char c) { return (c & 0xC0) != 0x80; };
    std::size_t from = at_ - std::min(at_, kAround);
    std::size_t to = std::min(formula_.size(), at_ + kAround);
    while (from > 0 && !starts_character(formula_[from])) --from;
    while (to < formula_.size() && !starts_character(formula_[to])) ++to;
    throw InputError("{}: at character {} of \"{}{}{}\": {}", place_,
                     std::ranges::count_if(formula_.substr(0, at_), starts_character) + 1,
                     from > 0 ? "..." : "", formula_.substr(from, to - from),
                     to < formula_.size() ? "..." : "", cause);
  }

  [[noreturn]] void fail_after_value(std::string_view wanted) {
    const char next = rest().empty() ? '\0' : rest().front();
    fail(fmt::format(
        "expected {}{}", wanted,
        next == '='
            ? ". Compare with \"==\"; only cut(), factor() and relevel() take named arguments"
        : next == ':'                ? ". List values as c(1, 2, 3)"
        : syntax::is_name_part(next) ? ". Put a name with spaces in `backticks`"
                                     : ""));
  }

  /// What is left, from the next token on.
  std::string_view rest() {
    at_ = std::min(formula_.find_first_not_of(" \t\r\n", at_), formula_.size());
    return formula_.substr(at_);
  }

  bool take(std::string_view token) {
    const bool found = rest().starts_with(token);
    if (found) at_ += token.size();
    return found;
  }

  void adopt(Tree& call, Tree argument) const {
    call.levels = std::max(call.levels, argument.levels + 1);
    if (call.levels > kMostFormulaLevels) {
      fail(fmt::format("a chain of operations is longer than the limit of {}", kMostFormulaLevels));
    }
    call.root.arguments.push_back(std::move(argument.root));
  }

  /// The next infix operator as it is spelt, and its name; both empty if there is none.
  std::pair<std::string_view, std::string_view> peek_infix() {
    const std::string_view two = rest().substr(0, 2);
    const std::string_view one = two.substr(0, 1);
    if (two == "&&" || two == "||") return {two, one};
    if (two == "**") return {two, "^"};
    if (one == "%") {
      const std::string_view spelt = rest().substr(0, rest().find('%', 1) + 1);
      if (syntax::infix_level(spelt) == syntax::kNone) fail("expected %%, %/% or %in%");
      return {spelt, spelt};
    }
    if (syntax::infix_level(two) != syntax::kNone) return {two, two};
    if (syntax::infix_level(one) != syntax::kNone) return {one, one};
    return {};
  }

  /// Operands joined by operators that bind at least as tightly as `least`.
  Tree operation(int least) {
    if (++nesting_ > kMostFormulaNesting) {
      fail(fmt::format("it is nested deeper than the limit of {}", kMostFormulaNesting));
    }
    Tree left = operand();
    for (syntax::Level previous = syntax::kNone;;) {
      const auto [spelling, name] = peek_infix();
      const syntax::Level level = syntax::infix_level(name);
      if (level < least) break;
      if (level == syntax::kComparison && previous == level) {
        fail("comparisons cannot be chained. Write a < b & b < c");
      }
      previous = level;
      at_ += spelling.size();
      Tree call = node(Expression::Kind::kCall, name);
      adopt(call, std::move(left));
      adopt(call, operation(level == syntax::kPower ? syntax::kSign : level + 1));
      left = std::move(call);
    }
    --nesting_;
    return left;
  }

  Tree prefixed(std::string_view name, syntax::Level level) {
    Tree call = node(Expression::Kind::kCall, name);
    adopt(call, operation(level));
    return call;
  }

  Tree operand() {
    if (take("-")) return prefixed("-", syntax::kSign);
    if (take("!")) return prefixed("!", syntax::kNot);
    if (take("+")) return operation(syntax::kSign);
    if (take("(")) {
      Tree inside = operation(syntax::kOr);
      if (!take(")")) fail_after_value("\")\"");
      return inside;
    }
    if (rest().empty()) fail("the formula ends where a value is expected");
    const char first = rest().front();
    if (first == '`') return node(Expression::Kind::kColumn, quoted());
    if (first == '\'' || first == '"') return node(Expression::Kind::kText, quoted());
    if (syntax::starts_number(rest())) return number();
    if (!syntax::is_name_part(first)) fail("expected a number, a name or \"(\"");
    return named();
  }

  Tree number() {
    const std::string_view text = rest();
    double value = 0;
    const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || std::isinf(value)) fail("the number is out of range");
    at_ += end - text.data();
    // R writes a whole number as 2L.
    const std::string_view after = formula_.substr(at_);
    if (after.starts_with('L') && (after.size() == 1 || !syntax::is_name_part(after[1]))) ++at_;
    return node(Expression::Kind::kNumber, "", value);
  }

  std::string quoted() {
    const char quote = formula_[at_];
    std::string text;
    for (std::size_t i = at_ + 1; i < formula_.size(); ++i) {
      if (formula_[i] == quote) {
        at_ = i + 1;
        return text;
      }
      if (formula_[i] == '\\' && i + 1 < formula_.size()) ++i;
      text += formula_[i];
    }
    fail(fmt::format("this {} is never closed", quote));
  }

  std::string_view take_name() {
    const std::size_t start = at_;
    while (at_ < formula_.size() && syntax::is_name_part(formula_[at_])) ++at_;
    return formula_.substr(start, at_ - start);
  }

  /// An argument that may be written as name = value.
  Tree named_argument() {
    const std::size_t start = formula_.size() - rest().size();
    const std::string_view name = take_name();
    if (name.empty() || rest().starts_with("==") || !take("=")) {
      at_ = start;
      return operation(syntax::kOr);
    }
    Tree pair = node(Expression::Kind::kCall, "=");
    adopt(pair, node(Expression::Kind::kText, name));
    adopt(pair, operation(syntax::kOr));
    return pair;
  }

  Tree named() {
    const std::string_view name = take_name();
    if (name == "TRUE" || name == "FALSE") {
      return node(Expression::Kind::kNumber, "", name == "TRUE" ? 1 : 0);
    }
    if (!take("(")) {
      // Outside c(...), Inf may be a column's name.
      if (name == "Inf" && open_lists_ > 0) return node(Expression::Kind::kNumber, "", HUGE_VAL);
      return node(Expression::Kind::kColumn, name);
    }
    Tree call = node(Expression::Kind::kCall, name);
    if (take(")")) return call;
    if (name == "c") ++open_lists_;
    const bool takes_names = name == "cut" || name == "factor" || name == "relevel";
    do {
      adopt(call, takes_names ? named_argument() : operation(syntax::kOr));
    } while (take(","));
    if (name == "c") --open_lists_;
    if (!take(")")) fail_after_value("\",\" or \")\"");
    return call;
  }

  std::string_view formula_;
  std::string_view place_;
  std::size_t at_ = 0;
  std::size_t nesting_ = 0;
  std::size_t open_lists_ = 0;
};

}  // namespace

Expression parse_expression(std::string_view formula, std::string_view place) {
  if (formula.size() > kMostFormulaBytes) {
    throw InputError("{}: the formula has {} bytes; the limit is {}", place, formula.size(),
                     kMostFormulaBytes);
  }
  return Parser(formula, place).parse();
}

}  // namespace jackpot
