#include "core/base/expression/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/base/expression/syntax.hpp"

namespace jackpot {
namespace {

using Kind = Expression::Kind;

std::string enclose(std::string_view text, char quote) {
  std::string quoted(1, quote);
  for (const char c : text) {
    if (c == quote || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + quote;
}

syntax::Level level_of(const Expression& node) {
  if (node.kind == Kind::kNumber && std::signbit(node.number)) return syntax::kSign;
  if (node.kind != Kind::kCall) return syntax::kAtom;
  if (node.arguments.size() == 1 && node.name == "-") return syntax::kSign;
  if (node.arguments.size() == 1 && node.name == "!") return syntax::kNot;
  const syntax::Level infix = syntax::infix_level(node.name);
  return node.arguments.size() == 2 && infix != syntax::kNone ? infix : syntax::kAtom;
}

/// Appends the node, in brackets if it binds less tightly than `least`.
void print(const Expression& node, int least, std::string& out) {
  const syntax::Level level = level_of(node);
  if (level < least) out += '(';
  if (node.kind == Kind::kNumber) {
    out += std::isinf(node.number) ? (node.number < 0 ? "-Inf" : "Inf")
                                   : fmt::format("{}", node.number);
  } else if (node.kind == Kind::kText) {
    out += enclose(node.name, '\'');
  } else if (node.kind == Kind::kColumn) {
    out += quote_name(node.name);
  } else if (node.name == "=" && node.arguments.size() == 2) {
    out += node.arguments[0].name + " = ";
    print(node.arguments[1], syntax::kNone, out);
  } else if (level == syntax::kAtom) {
    out += node.name + '(';
    for (const Expression& argument : node.arguments) {
      if (&argument != node.arguments.data()) out += ", ";
      print(argument, syntax::kNone, out);
    }
    out += ')';
  } else if (node.arguments.size() == 1) {
    out += node.name;
    print(node.arguments[0], level, out);
  } else if (level == syntax::kPower) {
    print(node.arguments[0], syntax::kAtom, out);
    out += '^';
    print(node.arguments[1], syntax::kSign, out);
  } else {
    print(node.arguments[0], level == syntax::kComparison ? level + 1 : level, out);
    out += ' ' + node.name + ' ';
    print(node.arguments[1], level + 1, out);
  }
  if (level < least) out += ')';
}

void collect_columns(const Expression& node, std::vector<std::string>& names) {
  if (node.kind == Kind::kColumn && std::ranges::find(names, node.name) == names.end()) {
    names.push_back(node.name);
  }
  for (const Expression& argument : node.arguments) collect_columns(argument, names);
}

}  // namespace

std::string to_string(const Expression& expression) {
  std::string text;
  print(expression, syntax::kNone, text);
  return text;
}

std::string quote_name(std::string_view name) {
  const bool plain = !name.empty() && !syntax::starts_number(name) && name != "TRUE" &&
                     name != "FALSE" && name != "Inf" &&
                     std::ranges::all_of(name, syntax::is_name_part);
  return plain ? std::string(name) : enclose(name, '`');
}

std::vector<std::string> columns_in(const Expression& expression) {
  std::vector<std::string> names;
  collect_columns(expression, names);
  return names;
}

}  // namespace jackpot
