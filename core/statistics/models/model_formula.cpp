#include "core/statistics/models/model_formula.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/base/error.hpp"
#include "core/base/expression/syntax.hpp"

namespace jackpot {
namespace {

using Terms = std::vector<ModelFormula::Term>;

bool is_quote(char c) { return c == '`' || c == '\'' || c == '"'; }

/// The position after one character, or after the whole quotation that it opens.
std::size_t after_token(std::string_view text, std::size_t at) {
  if (!is_quote(text[at])) return at + 1;
  std::size_t end = at + 1;
  while (end < text.size() && text[end] != text[at]) end += text[end] == '\\' ? 2 : 1;
  return std::min(end + 1, text.size());
}

/// R writes texts in double quotes, and no spaces around /, %% and %/%.
std::string as_r_prints(const Expression& formula) {
  const std::string text = to_string(formula);
  std::string out;
  for (std::size_t at = 0; at < text.size();) {
    std::size_t end = after_token(text, at);
    std::string token = text.substr(at, end - at);
    if (token[0] == '\'') token.front() = token.back() = '"';
    for (const std::string_view spaced : {" / ", " %% ", " %/% "}) {
      if (text.compare(at, spaced.size(), spaced) != 0) continue;
      token = spaced.substr(1, spaced.size() - 2);
      end = at + spaced.size();
    }
    out += token;
    at = end;
  }
  return out;
}

Expression without_r_wrappers(Expression formula) {
  for (Expression& argument : formula.arguments) argument = without_r_wrappers(std::move(argument));
  if (formula.kind != Expression::Kind::kCall || formula.arguments.size() != 1) return formula;
  if (formula.name == "I") return std::move(formula.arguments[0]);
  if (formula.name == "as.factor") formula.name = "factor";
  return formula;
}

ModelFormula::Term product_of(const ModelFormula::Term& a, const ModelFormula::Term& b) {
  ModelFormula::Term both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

/// The right side. From the loosest, its operators are + and -, * and /, the colon, and ^.
class TermParser {
 public:
  TermParser(std::string_view text, std::size_t start, std::string_view place, ModelFormula& model)
      : text_(text), place_(place), model_(model), at_(start) {}

  Terms parse() {
    Terms terms = sum();
    if (next() != '\0') fail("expected +, -, *, /, : or ^. Put arithmetic inside I()");
    return terms;
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError("{}: at character {} of \"{}\": {}", place_, at_ + 1, text_, cause);
  }

  char next() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return at_ < text_.size() ? text_[at_] : '\0';
  }
  bool take(char c) {
    const bool found = next() == c;
    at_ += found ? 1 : 0;
    return found;
  }

  void add(Terms& terms, const Terms& more) const {
    for (const ModelFormula::Term& term : more) {
      if (std::ranges::find(terms, term) == terms.end()) terms.push_back(term);
    }
    if (terms.size() > kMostCoefficients)
      fail(fmt::format("it has more than the limit of {} terms", kMostCoefficients));
  }

  Terms crossed(const Terms& left, const Terms& right) const {
    if (left.empty() || right.empty()) fail("0, 1 and offset() can only be added or subtracted");
    Terms terms;
    for (const ModelFormula::Term& a : left) {
      for (const ModelFormula::Term& b : right) add(terms, {product_of(a, b)});
    }
    return terms;
  }

  Terms sum() {
    if (++nesting_ > kMostFormulaNesting) fail("it is nested too deeply");
    Terms terms;
    for (bool minus = !take('+') && take('-');;) {
      subtracting_ ^= minus;
      const Terms own = product();
      subtracting_ ^= minus;
      if (minus) {
        std::erase_if(terms, [&](const auto& term) { return std::ranges::count(own, term) > 0; });
      } else {
        add(terms, own);
      }
      minus = take('-');
      if (!minus && !take('+')) break;
    }
    --nesting_;
    return terms;
  }

  Terms product() {
    Terms terms = interaction();
    for (char sign = next(); take('*') || take('/'); sign = next()) {
      const Terms right = interaction();
      Terms more = crossed(terms, right);
      if (sign == '*') {
        add(terms, right);
      } else {
        ModelFormula::Term all;
        for (const ModelFormula::Term& term : terms) all = product_of(all, term);
        more = crossed({all}, right);
      }
      add(terms, more);
    }
    return terms;
  }

  Terms interaction() {
    Terms terms = power();
    while (take(':')) terms = crossed(terms, power());
    return terms;
  }

  Terms power() {
    const Terms base = atom();
    Terms terms = base;
    if (!take('^')) return terms;
    // R would take x^2 for x, which is never what was meant.
    if (base.size() < 2) fail("^ crosses the terms of a sum. Write a power as I(x^2)");
    const char degree = next();
    if (degree < '1' || degree > '9') fail("expected a whole number from 1 to 9");
    ++at_;
    for (char done = '1'; done < degree; ++done) terms = crossed(base, terms);
    return terms;
  }

  Terms atom() {
    if (take('(')) {
      Terms inside = sum();
      if (next() == '\0') fail("expected \")\"");
      if (!take(')')) fail("brackets group terms. Put a comparison or arithmetic inside I()");
      return inside;
    }
    const std::string_view word = variable_text();
    if (word == "0" || word == "1") {
      model_.intercept = (word == "1") != subtracting_;
      return {};
    }
    if (word == ".") fail("name the variables; \".\" does not stand for the other columns");
    if (word.empty() || syntax::starts_number(word))
      fail("expected a variable, 0 or 1. Put arithmetic inside I()");
    const Expression written = parse_expression(word, place_);
    Expression formula = without_r_wrappers(written);
    if (written.name == "offset" && written.arguments.size() == 1) {
      model_.offsets.push_back(std::move(formula.arguments[0]));
      return {};
    }
    std::vector<ModelFormula::Variable>& known = model_.variables;
    std::string name = as_r_prints(written);
    const Index number =
        std::ranges::find(known, name, &ModelFormula::Variable::name) - known.begin();
    if (number == known.size()) known.push_back({std::move(formula), std::move(name)});
    return {{number}};
  }

  /// A name, with its arguments if it is called.
  std::string_view variable_text() {
    const bool quoted = next() == '`';
    const std::size_t start = at_;
    if (quoted) at_ = after_token(text_, at_);
    while (at_ < text_.size() && syntax::is_name_part(text_[at_])) ++at_;
    std::size_t end = at_;
    for (int depth = end > start && take('(') ? 1 : 0; depth > 0 && at_ < text_.size(); end = at_) {
      depth += int{text_[at_] == '('} - int{text_[at_] == ')'};
      at_ = after_token(text_, at_);
    }
    return text_.substr(start, end - start);
  }

  std::string_view text_;
  std::string_view place_;
  ModelFormula& model_;
  std::size_t at_;
  std::size_t nesting_ = 0;
  bool subtracting_ = false;
};

}  // namespace

ModelFormula::ModelFormula(std::string_view text, std::string_view place) {
  if (text.size() > kMostFormulaBytes)
    throw InputError("{}: the formula passes the limit of {} bytes", place, kMostFormulaBytes);
  std::size_t tilde = 0;
  while (tilde < text.size() && text[tilde] != '~') tilde = after_token(text, tilde);
  if (tilde == text.size() || text.find_first_not_of(" \t\r\n") == tilde)
    throw InputError("{}: expected a response, ~ and terms, as in \"y ~ x + factor(a)\"", place);
  response = without_r_wrappers(parse_expression(text.substr(0, tilde), place));
  terms = TermParser(text, tilde + 1, place, *this).parse();
  std::ranges::stable_sort(terms, {}, [](const Term& term) { return term.size(); });
  if (terms.empty() && !intercept) throw InputError("{}: the model has no coefficient", place);
}

std::vector<std::string> ModelFormula::columns() const {
  Expression all{Expression::Kind::kCall, 0, "", offsets};
  all.arguments.push_back(response);
  for (const Variable& variable : variables) all.arguments.push_back(variable.formula);
  return columns_in(all);
}

}  // namespace jackpot
