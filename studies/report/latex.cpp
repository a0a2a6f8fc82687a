#include <algorithm>
#include <map>

#include "core/base/error.hpp"
#include "studies/report/document.hpp"

namespace jackpot {
namespace {

/// A longer table continues in another float, which fits a page.
constexpr std::size_t kRowsInFloat = 42;
/// LaTeX holds only so many floats that wait for a place.
constexpr std::size_t kFloatsBetweenClearings = 16;
/// A column with longer text is set as paragraphs.
constexpr std::size_t kLongestUnbroken = 45;

/// What TeX would obey or misprint, and the symbols of statistics that pdfLaTeX lacks.
const std::map<std::string_view, std::string_view>& latex_spellings() {
  // clang-format off
  static const std::map<std::string_view, std::string_view> spellings = {
      {"\\", "\\textbackslash{}"}, {"{", "\\{"}, {"}", "\\}"}, {"$", "\\$"}, {"&", "\\&"},
      {"#", "\\#"}, {"%", "\\%"}, {"_", "\\_"}, {"^", "\\textasciicircum{}"},
      {"~", "\\textasciitilde{}"}, {"<", "\\textless{}"}, {">", "\\textgreater{}"},
      {"|", "\\textbar{}"}, {"[", "{[}"}, {"]", "{]}"}, {"*", "{*}"}, {"\"", "\\texttt{\"}"},
      {"`", "\\textasciigrave{}"},
      {"−", "$-$"}, {"≤", "$\\le$"}, {"≥", "$\\ge$"}, {"≠", "$\\ne$"}, {"≈", "$\\approx$"},
      {"√", "$\\surd$"}, {"∞", "$\\infty$"}, {"∝", "$\\propto$"},
      {"†", "\\dag{}"}, {"‡", "\\ddag{}"}, {"§", "\\S{}"},
      {"α", "$\\alpha$"}, {"β", "$\\beta$"}, {"γ", "$\\gamma$"}, {"δ", "$\\delta$"},
      {"ε", "$\\varepsilon$"}, {"ζ", "$\\zeta$"}, {"η", "$\\eta$"}, {"θ", "$\\theta$"},
      {"ι", "$\\iota$"}, {"κ", "$\\kappa$"}, {"λ", "$\\lambda$"}, {"μ", "$\\mu$"},
      {"ν", "$\\nu$"}, {"ξ", "$\\xi$"}, {"π", "$\\pi$"}, {"ρ", "$\\rho$"}, {"σ", "$\\sigma$"},
      {"τ", "$\\tau$"}, {"υ", "$\\upsilon$"}, {"φ", "$\\varphi$"}, {"χ", "$\\chi$"},
      {"ψ", "$\\psi$"}, {"ω", "$\\omega$"}, {"Γ", "$\\Gamma$"}, {"Δ", "$\\Delta$"},
      {"Θ", "$\\Theta$"}, {"Λ", "$\\Lambda$"}, {"Ξ", "$\\Xi$"}, {"Π", "$\\Pi$"},
      {"Σ", "$\\Sigma$"}, {"Φ", "$\\Phi$"}, {"Ψ", "$\\Psi$"}, {"Ω", "$\\Omega$"}};
  // clang-format on
  return spellings;
}

std::string latex_text(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    std::size_t bytes = 1;
    while (bytes < text.size() && (text[bytes] & 0xC0) == 0x80) ++bytes;
    const std::string_view letter = text.substr(0, bytes);
    text.remove_prefix(bytes);
    if (const auto found = latex_spellings().find(letter); found != latex_spellings().end()) {
      escaped += found->second;
    } else {
      escaped += letter < " " || letter == "\x7f" ? " " : letter;
    }
    if (letter == "-" && text.starts_with('-')) escaped += "{}";
  }
  return escaped;
}

std::string latex_row(const std::vector<std::string>& cells) {
  return fmt::format("{} \\\\\n", join(cells, " & "));
}

std::string latex_columns(const Document::Table& table) {
  std::string columns;
  for (std::size_t s = 0; s < table.stub.size(); ++s)
    columns += table.stub_holds_numbers(s) ? 'r' : 'l';
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    const bool is_prose = std::ranges::any_of(table.rows, [&](const Document::Table::Row& row) {
      return row.cells[c].text.size() > kLongestUnbroken &&
             row.cells[c].text.find(' ') != std::string::npos;
    });
    if (c > 0 && table.starts_column_group(c)) columns += "@{\\qquad}";
    columns += table.holds_numbers(c) ? "r" : is_prose ? "p{0.5\\linewidth}" : "l";
  }
  return columns;
}

std::string latex_head(const Document::Table& table) {
  std::string text;
  for (std::size_t level = 0; level < table.levels(); ++level) {
    const bool last = level + 1 == table.levels();
    std::vector<std::string> cells;
    for (const std::string& name : table.stub) cells.push_back(last ? latex_text(name) : "");
    std::string rules;
    std::size_t c = 0;
    for (const auto& [name, width] : table.spans(level)) {
      c += width;
      const bool before_gap = c < table.columns.size() && table.starts_column_group(c);
      cells.push_back(last ? latex_text(name)
                           : fmt::format("\\multicolumn{{{}}}{{c{}}}{{{}}}", width,
                                         before_gap ? "@{\\qquad}" : "", latex_text(name)));
      rules += fmt::format("\\cmidrule(r{{{}}}){{{}-{}}}", before_gap ? "2em" : "4pt",
                           table.stub.size() + c - width + 1, table.stub.size() + c);
    }
    text += fmt::format("{}{}\n", latex_row(cells), last ? "\\midrule" : rules);
  }
  return text;
}

std::string latex_body(const Document::Table& table, std::size_t first, std::size_t end) {
  std::string text;
  for (std::size_t r = first; r < end; ++r) {
    if (r > first && table.starts_row_group(r)) text += "\\addlinespace\n";
    std::vector<std::string> cells;
    for (const std::string& name : r == first ? table.rows[r].stub : table.shown_stub(r))
      cells.push_back(latex_text(name));
    for (const Document::Cell& cell : table.rows[r].cells) {
      const std::string shown = latex_text(cell.is_number ? with_minus_sign(cell.text) : cell.text);
      cells.push_back(cell.stands_out ? fmt::format("\\textbf{{{}}}", shown) : shown);
    }
    text += latex_row(cells);
  }
  return text;
}

std::string latex_table(const Document::Table& table, std::size_t& floats_so_far) {
  constexpr std::string_view kFloat = R"(
\begin{{table}}[!htbp]
\centering
\caption{{{}{}}}
\smallskip\small\setlength{{\tabcolsep}}{{4pt}}
\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{%
\begin{{tabular}}{{{}}}
\toprule
{}{}\bottomrule
\end{{tabular}}}}
{}\end{{table}}
)";
  const std::string note =
      table.note.empty()
          ? ""
          : fmt::format("\\par\\smallskip{{\\footnotesize {}\\par}}\n", latex_text(table.note));
  const std::string columns = latex_columns(table);
  const std::size_t rows = table.rows.size();
  const std::size_t floats = (rows + kRowsInFloat - 1) / kRowsInFloat;
  std::string text;
  for (std::size_t f = 0; f < floats; ++f, ++floats_so_far) {
    if (floats_so_far > 0 && floats_so_far % kFloatsBetweenClearings == 0)
      text += "\n\\clearpage\n";
    text += fmt::format(kFloat, latex_text(table.caption), f > 0 ? " (continued)" : "", columns,
                        latex_head(table),
                        latex_body(table, rows * f / floats, rows * (f + 1) / floats), note);
  }
  return text;
}

}  // namespace

std::string to_latex(const Document& document) {
  std::string text = fmt::format(
      "% Jackpot tables, format {}. The preamble needs \\usepackage{{booktabs,graphicx}}.\n",
      kReportFormat);
  std::size_t floats = 0;
  for (const Document::Block& block : document.blocks) {
    if (const auto* heading = std::get_if<Document::Heading>(&block))
      text += fmt::format("\n% {}\n", latex_text(heading->text));
    if (const auto* table = std::get_if<Document::Table>(&block))
      text += latex_table(*table, floats);
  }
  return text;
}

}  // namespace jackpot
