#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <sstream>

#include "core/population/text/encoding.hpp"
#include "core/version.hpp"
#include "studies/report/document.hpp"

namespace jackpot {
namespace {

/// The body's max-width, which leaves room for its padding and a scroll bar in 1,300 pixels.
constexpr double kPageWidth = 1216;

constexpr std::string_view kPageStyle = R"(
body { font: 16px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c2127;
       background: #fff; max-width: 1216px; margin: 2.5rem auto; padding: 0 1.25rem; }
h1, h2, h3, h4 { line-height: 1.25; overflow-wrap: anywhere; break-after: avoid; }
h1 { font-size: 1.7rem; }
h2 { font-size: 1.3rem; margin-top: 2.6rem; padding-top: .8rem; border-top: 1px solid #d5d9de; }
h3 { font-size: 1.1rem; margin-top: 2rem; }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.4rem; font-size: .9rem; }
a { color: #0060a0; }
p, figcaption { overflow-wrap: anywhere; max-width: 62rem; }
figure { margin: 1.6rem 0; break-inside: avoid; }
figure svg { max-width: 100%; height: auto; display: block; }
figcaption { font-size: .92rem; margin: .4rem 0; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums;
        border-top: 2px solid; border-bottom: 2px solid; }
th, td { padding: .12rem .55rem; text-align: left; vertical-align: top; }
thead { border-bottom: 1px solid; }
thead th { font-weight: 600; vertical-align: bottom; padding-block: .25rem; }
tbody th { font-weight: normal; }
tbody tr:hover { background: #f0f4f8; }
.long { overflow-wrap: anywhere; }
th.span div { border-bottom: 1px solid #7b838c; text-align: center; }
.number { text-align: right; }
td.number { white-space: nowrap; }
.apart { padding-left: 1.3rem; }
tr.group > * { padding-top: .7rem; }
.out { font-weight: 700; color: #a33400; }
.note, footer { font-size: .82rem; color: #515a64; margin: .4rem 0; }
footer { margin-top: 3rem; }
summary { cursor: pointer; font-size: .92rem; overflow-wrap: anywhere; }
details { margin: .6rem 0; }
pre { font-size: .8rem; background: #f5f7f9; padding: .8rem; overflow-x: auto; }
@media print { nav { display: none; } body { margin: 0; font-size: 10pt; }
               table { font-size: 8pt; } .scroll { overflow: visible; } }
)";

/// A longer text may be broken anywhere, so it needs no more room than so many letters.
inline constexpr std::size_t kLongestUnbrokenText = 24;

// In pixels, for DejaVu Sans, the widest font that the page is likely to get.
constexpr double kCellLetter = 9;
constexpr double kHeadingLetter = 9.8;
constexpr double kCellPadding = 18;
constexpr double kGroupPadding = 12;

double cell_width(const std::string& text, double letter) {
  return kCellPadding + letter * std::min(character_count(text), kLongestUnbrokenText);
}

/// A heading wraps between its words.
double heading_width(const std::string& text) {
  double widest = 0;
  std::istringstream words(text);
  for (std::string word; words >> word;)
    widest = std::max(widest, cell_width(word, kHeadingLetter));
  return widest;
}

/// A table with the columns `begin` up to `end`, and no rows.
Document::Table headings_of(const Document::Table& table, std::size_t begin, std::size_t end) {
  return {table.caption, table.stub, {table.columns.data() + begin, table.columns.data() + end}};
}

/// The total width of some columns whose cells have these `widths`, once each is widened to fit its
/// headings.
double width_under(const Document::Table& headings, std::vector<double> widths) {
  for (std::size_t level = headings.levels(); level-- > 0;) {
    double* first = widths.data();
    for (const Document::Table::Span& span : headings.spans(level)) {
      *first += std::max(
          0.0, heading_width(span.text) - std::accumulate(first, first + span.columns, 0.0));
      first += span.columns;
    }
  }
  return std::accumulate(widths.begin(), widths.end(),
                         headings.levels() > 1 ? kGroupPadding * headings.spans(0).size() : 0);
}

/// Cuts a table between its columns into pieces that each fit in `pixels`. Every piece repeats the
/// stub, and the last has the note.
std::vector<Document::Table> cut_to_width(const Document::Table& table, double pixels) {
  for (std::size_t s = 0; s < table.stub.size(); ++s) {
    double widest = heading_width(table.stub[s]);
    for (const auto& row : table.rows)
      widest = std::max(widest, cell_width(row.stub[s], kCellLetter));
    pixels -= widest;
  }
  std::vector<double> widths(table.columns.size());
  for (const auto& row : table.rows) {
    for (std::size_t c = 0; c < widths.size(); ++c)
      widths[c] = std::max(widths[c], cell_width(row.cells[c].text, kCellLetter));
  }
  const auto fits = [&](std::size_t begin, std::size_t end) {
    return width_under(headings_of(table, begin, end),
                       {widths.data() + begin, widths.data() + end}) <= pixels;
  };

  std::vector<Document::Table> pieces;
  for (std::size_t begin = 0, end = 1; begin < widths.size(); begin = end++) {
    while (end < widths.size() && fits(begin, end + 1)) ++end;
    // A group of columns stays whole where it can.
    std::size_t group = end;
    while (group > begin && group < widths.size() && !table.starts_column_group(group)) --group;
    if (group > begin) end = group;

    Document::Table& piece = pieces.emplace_back(headings_of(table, begin, end));
    if (begin > 0) piece.caption += " (continued)";
    for (const auto& row : table.rows)
      piece.rows.push_back({row.stub, {row.cells.data() + begin, row.cells.data() + end}});
  }
  pieces.back().note = table.note;
  return pieces;
}

std::string class_attribute(std::initializer_list<std::pair<bool, std::string_view>> classes) {
  std::string names;
  for (const auto& [applies, name] : classes) {
    if (applies) names += fmt::format("{}{}", names.empty() ? "" : " ", name);
  }
  return names.empty() ? "" : fmt::format(" class=\"{}\"", names);
}

bool is_long(const std::string& text) { return character_count(text) > kLongestUnbrokenText; }

/// `numeric` says whether each column holds numbers: first the stub's columns, then the others.
std::string html_head_row(const Document::Table& table, std::size_t level,
                          const std::vector<bool>& numeric) {
  std::string html = "<tr>";
  for (std::size_t s = 0; level == 0 && s < table.stub.size(); ++s) {
    html += fmt::format(R"(<th scope="col" rowspan="{}"{}>{}</th>)", table.levels(),
                        class_attribute({{numeric[s], "number"}, {is_long(table.stub[s]), "long"}}),
                        xml_text(table.stub[s]));
  }
  const bool last = level + 1 == table.levels();
  std::size_t c = 0;
  for (const Document::Table::Span& span : table.spans(level)) {
    html += fmt::format(R"(<th scope="{}" colspan="{}"{}><div>{}</div></th>)",
                        last ? "col" : "colgroup", span.columns,
                        class_attribute({{!last, "span"},
                                         {is_long(span.text), "long"},
                                         {last && numeric[table.stub.size() + c], "number"},
                                         {table.starts_column_group(c), "apart"}}),
                        xml_text(span.text));
    c += span.columns;
  }
  return html + "</tr>\n";
}

std::string html_body_row(const Document::Table& table, std::size_t r,
                          const std::vector<bool>& numeric) {
  std::string html = fmt::format("<tr{}>", class_attribute({{table.starts_row_group(r), "group"}}));
  const Document::Table::Path stub = table.shown_stub(r);
  for (std::size_t s = 0; s < stub.size(); ++s) {
    html += fmt::format("<th scope=\"row\"{}>{}</th>",
                        class_attribute({{numeric[s], "number"}, {is_long(stub[s]), "long"}}),
                        xml_text(stub[s]));
  }
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const Document::Cell& cell = table.rows[r].cells[c];
    html += fmt::format("<td{}{}>{}</td>",
                        class_attribute({{cell.is_number, "number"},
                                         {cell.stands_out, "out"},
                                         {is_long(cell.text), "long"},
                                         {table.starts_column_group(c), "apart"}}),
                        cell.hint.empty() ? "" : fmt::format(" title=\"{}\"", xml_text(cell.hint)),
                        xml_text(cell.is_number ? with_minus_sign(cell.text) : cell.text));
  }
  return html + "</tr>\n";
}

struct HtmlWriter {
  std::string contents;
  std::string body;
  int sections = 0;

  void operator()(const Document::Heading& heading) {
    const std::string text = xml_text(heading.text);
    body += fmt::format("<h{0} id=\"section-{1}\">{2}</h{0}>\n", heading.level, ++sections, text);
    if (heading.level == 2)
      contents += fmt::format("<a href=\"#section-{}\">{}</a>\n", sections, text);
  }

  void operator()(const Document::Paragraph& paragraph) {
    body += fmt::format("<p>{}</p>\n", xml_text(paragraph.text));
  }

  void operator()(const Document::Listing& listing) {
    body += fmt::format("<details><summary>{}</summary><pre>{}</pre></details>\n",
                        xml_text(listing.title), xml_text(listing.text));
  }

  void operator()(const Document::Figure& figure) {
    body += fmt::format(
        "<figure>\n{}<figcaption>{} <span class=\"note\">plots/{}.svg</span></figcaption>\n"
        "</figure>\n",
        figure.svg, xml_text(figure.caption), xml_text(figure.name));
  }

  void operator()(const Document::Table& table) {
    if (table.folded)
      body += fmt::format("<details><summary>{}: {} rows</summary>\n", xml_text(table.caption),
                          table.rows.size());
    for (const Document::Table& piece : cut_to_width(table, kPageWidth)) add_table(piece);
    if (table.folded) body += "</details>\n";
  }

  void add_table(const Document::Table& table) {
    std::vector<bool> numeric;
    numeric.reserve(table.stub.size() + table.columns.size());
    for (std::size_t s = 0; s < table.stub.size(); ++s)
      numeric.push_back(table.stub_holds_numbers(s));
    for (std::size_t c = 0; c < table.columns.size(); ++c)
      numeric.push_back(table.holds_numbers(c));
    body += fmt::format(
        "<figure>\n<figcaption>{}</figcaption>\n<div class=\"scroll\"><table>\n<thead>\n",
        xml_text(table.caption));
    for (std::size_t level = 0; level < table.levels(); ++level)
      body += html_head_row(table, level, numeric);
    body += "</thead>\n<tbody>\n";
    for (std::size_t r = 0; r < table.rows.size(); ++r) body += html_body_row(table, r, numeric);
    body += "</tbody>\n</table></div>\n";
    if (!table.note.empty())
      body += fmt::format("<p class=\"note\">{}</p>\n", xml_text(table.note));
    body += "</figure>\n";
  }
};

}  // namespace

std::string to_html(const Document& document) {
  HtmlWriter writer;
  for (const Document::Block& block : document.blocks) std::visit(writer, block);
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="Jackpot report, format {0}">
<link rel="icon" href="data:,">
<title>{1}</title>
<style>{2}</style>
</head>
<body>
<h1>{1}</h1>
<nav>
{3}</nav>
<main>
{4}</main>
<footer>Written by Jackpot {5}. The tables are also in tables.md and tables.tex.</footer>
</body>
</html>
)",
                     kReportFormat, xml_text(document.title), kPageStyle, writer.contents,
                     writer.body, JACKPOT_VERSION);
}

}  // namespace jackpot
