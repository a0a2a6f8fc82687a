#pragma once

#include <string>
#include <variant>
#include <vector>

namespace jackpot {

/// The format of report.html, tables.md, tables.tex and the plots: see docs/outputs.md.
inline constexpr int kReportFormat = 1;

/// What a report says, in plain text. Each writer escapes all of it for its own format, so no label
/// can become markup.
struct Document {
  struct Heading {
    /// 2 or more, since the document's title is level 1.
    int level;
    std::string text;
  };

  struct Paragraph {
    std::string text;
  };

  /// Folded away until the reader opens it.
  struct Listing {
    std::string title;
    std::string text;
  };

  struct Figure {
    /// Its file in plots/, without the extension.
    std::string name;
    std::string caption;
    std::string svg;
  };

  struct Cell {
    std::string text;
    bool is_number = false;
    bool stands_out = false;
    /// Shown when the pointer rests on the cell.
    std::string hint = {};
  };

  struct Table {
    using Path = std::vector<std::string>;
    struct Row {
      Path stub;
      std::vector<Cell> cells;
    };
    struct Span {
      std::string text;
      std::size_t columns;
    };

    std::string caption;
    /// The headings of the columns that name the rows.
    Path stub = {};
    /// For each other column, its headings from the top down; all equally many.
    std::vector<Path> columns = {};
    std::vector<Row> rows = {};
    std::string note = {};
    /// Whether the HTML folds the table away until the reader opens it.
    bool folded = false;

    std::size_t levels() const { return columns.front().size(); }
    /// One line of headings, with neighbours joined where they agree down to that line.
    std::vector<Span> spans(std::size_t level) const;
    /// A row's stub, blank where it repeats the row above.
    Path shown_stub(std::size_t row) const;
    bool starts_row_group(std::size_t row) const;
    bool starts_column_group(std::size_t column) const;
    bool holds_numbers(std::size_t column) const;
    bool stub_holds_numbers(std::size_t position) const;
  };

  using Block = std::variant<Heading, Paragraph, Listing, Figure, Table>;

  std::string title;
  std::vector<Block> blocks = {};

  void add(Block block) { blocks.push_back(std::move(block)); }
};

/// A number with so many decimals; with 4 significant digits if `decimals` is negative.
std::string rounded_text(double value, int decimals);
Document::Cell number_cell(double value, int decimals);

/// "1,000,000".
std::string count_text(double count);
/// "900 to 1,000", or one count if they are equal.
std::string count_range_text(const std::vector<double>& counts);

/// One page that needs no other file and runs no script.
std::string to_html(const Document& document);
/// Only the tables and the headings above them.
std::string to_markdown(const Document& document);
/// The tables, to \input in a manuscript.
std::string to_latex(const Document& document);

/// Text for an element or a quoted attribute of HTML or SVG.
std::string xml_text(std::string_view text);

/// With a minus sign in place of a leading hyphen.
std::string with_minus_sign(const std::string& number);

}  // namespace jackpot
