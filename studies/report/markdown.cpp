#include "core/base/error.hpp"
#include "studies/report/document.hpp"

namespace jackpot {
namespace {

std::string markdown_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("\\`*_[]<>|&~$#@^").find(c) != std::string_view::npos) escaped += '\\';
    escaped += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return escaped;
}

std::string markdown_row(const std::vector<std::string>& cells) {
  return fmt::format("| {} |\n", join(cells, " | "));
}

/// Markdown has one line of headings, so each joins those above it.
std::string markdown_table(const Document::Table& table) {
  std::vector<std::string> headings;
  std::vector<std::string> rule(table.stub.size(), ":--");
  for (const std::string& text : table.stub) headings.push_back(markdown_text(text));
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    headings.push_back(markdown_text(join(table.columns[c], ": ")));
    rule.emplace_back(table.holds_numbers(c) ? "--:" : ":--");
  }
  std::string text = fmt::format("Table: {}\n\n{}{}", markdown_text(table.caption),
                                 markdown_row(headings), markdown_row(rule));
  for (const Document::Table::Row& row : table.rows) {
    std::vector<std::string> cells;
    for (const std::string& name : row.stub) cells.push_back(markdown_text(name));
    for (const Document::Cell& cell : row.cells)
      cells.push_back(
          fmt::format("{0}{1}{0}", cell.stands_out ? "**" : "", markdown_text(cell.text)));
    text += markdown_row(cells);
  }
  return text +
         (table.note.empty() ? "\n" : fmt::format("\nNote: {}\n\n", markdown_text(table.note)));
}

}  // namespace

std::string to_markdown(const Document& document) {
  std::string text = fmt::format("<!-- Jackpot tables, format {} -->\n\n# {}\n\n", kReportFormat,
                                 markdown_text(document.title));
  // A heading waits for a table below it.
  std::vector<Document::Heading> waiting;
  for (const Document::Block& block : document.blocks) {
    if (const auto* heading = std::get_if<Document::Heading>(&block)) {
      std::erase_if(waiting, [&](const auto& other) { return other.level >= heading->level; });
      waiting.push_back(*heading);
    } else if (const auto* table = std::get_if<Document::Table>(&block)) {
      for (const Document::Heading& above : std::exchange(waiting, {}))
        text += fmt::format("{} {}\n\n", std::string(above.level, '#'), markdown_text(above.text));
      text += markdown_table(*table);
    }
  }
  text.pop_back();
  return text;
}

}  // namespace jackpot
