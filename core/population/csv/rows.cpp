#include "core/population/csv/rows.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/population/table/suspicions.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

/// A row that does not fit the header may be a note, if it is this near the end.
constexpr std::size_t kMostFooterRows = 10;

struct MisshapenRow {
  std::size_t row;
  std::string cause;
};

/// A row may have extra fields if they are empty, and lack those whose columns have no name.
bool fits_header(const std::vector<std::string_view>& fields,
                 const std::vector<std::string>& names) {
  for (std::size_t i = fields.size(); i < names.size(); ++i) {
    if (!names[i].empty()) return false;
  }
  for (std::size_t i = names.size(); i < fields.size(); ++i) {
    if (!fields[i].empty()) return false;
  }
  return true;
}

std::string first_line_of(const Records& row) {
  std::string_view raw = row.raw();
  return excerpt(take_line(raw));
}

std::string advice_on(const MisshapenRow& misfit, std::size_t rows) {
  const std::size_t to_end = rows - misfit.row;
  if (misfit.row > 0 && to_end <= kMostFooterRows) {
    return fmt::format("If it is a note below the data, set \"skip_last\": {} in \"population\"",
                       to_end);
  }
  return "Quote a field that holds the delimiter; \"delimiter\" and \"skip\" in \"population\" say "
         "how the file is laid out";
}

/// `row` is the first that is labelled as a total.
void report_total(Index row, const ReadOptions& options, Table& table) {
  if (row + 1 < table.rows()) {
    table.warnings.push_back(fmt::format(
        "{}: this row is labelled as a total. Such rows count as units unless \"where\" leaves "
        "them out",
        table.locate(row)));
  } else if (options.skip_last != 0U) {
    throw InputError(
        "{}: the last row is labelled as a total. In \"population\", \"skip_last\": {} leaves it "
        "out, and \"skip_last\": 0 keeps it as a unit",
        table.locate(row), options.skip_last.value_or(0) + 1);
  }
}

}  // namespace

void find_rows(const Layout& layout, const ReadOptions& options, Table& table) {
  find_rows(layout, options, table, [](const Records&) {});
}

void find_rows(const Layout& layout, const ReadOptions& options, Table& table,
               const std::function<void(const Records&)>& visit) {
  std::optional<MisshapenRow> misfit;
  std::optional<Index> total;
  Index next_line = layout.body_line;
  Index empty_lines = 0;
  for (Records row(layout.body, layout.delimiter, layout.body_line); row.next();) {
    if (row.broken()) {
      throw InputError("{}, line {}: a quote (\") opens a field and does not close it: {}",
                       table.source, row.line(), first_line_of(row));
    }
    if (layout.names.size() > 1 && std::ranges::equal(row.fields(), layout.names)) {
      throw InputError("{}, line {}: the header is repeated here. Remove this line", table.source,
                       row.line());
    }
    if (!misfit && !fits_header(row.fields(), layout.names)) {
      misfit = {
          table.lines.size(),
          fmt::format("line {}: the header has {} fields, but this row has {}: \"{}\"", row.line(),
                      layout.names.size(), row.fields().size(), first_line_of(row))};
    }
    if (!misfit) visit(row);
    if (!total && is_labelled_total(row.fields())) total = table.lines.size();
    table.lines.push_back(row.line());
    empty_lines += row.line() - std::exchange(next_line, row.next_line());
  }
  const std::size_t all = table.lines.size();
  table.number_rows(all - std::min<std::size_t>(all, options.skip_last.value_or(0)));
  if (misfit && misfit->row < table.rows()) {
    throw InputError("{}, {}. {}", table.source, misfit->cause, advice_on(*misfit, all));
  }
  if (layout.names.size() == 1 && empty_lines > 0) {
    table.warnings.push_back(fmt::format(
        "{}: passed over {} empty line(s). In a table of one column, write a missing value as NA",
        table.source, empty_lines));
  }
  if (total && *total < table.rows()) report_total(*total, options, table);
}

}  // namespace jackpot
