#include "studies/input/starter_study.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <tuple>

#include "core/base/expression/expression.hpp"
#include "core/base/settings.hpp"
#include "core/population/text/encoding.hpp"
#include "studies/input/frame_profile.hpp"

namespace jackpot {
namespace {

constexpr Index kLeastStarterRows = 3;
constexpr Index kMostGroups = 20;

constexpr std::string_view kStarter =
    R"(// A starter study. Edit it, then: jackpot run THIS_FILE --out results
// The frame has {rows} rows, and these columns:
//  {columns}
{{
  "version": 1,
  "population": {{{population}
  }},
  "design": {{{strata}
    // A list is swept: each sample size is a scenario. `jackpot list` shows the other methods.{size}
    "stages": [{{"method": "srs", "n": [{n}]}}]
  }},
  // Smooth functions of totals. Put a column name with spaces in `backticks`.
  "statistics": {{{statistics}
  }},
  // The variance estimators to compare. All see the same samples.
  "estimators": {{
    "linearization": {{"method": "linearization"}},
    "jackknife": {{"method": "jackknife"}},
    "jackknife-fpc": {{"method": "jackknife", "fpc": true}}
  }},
  "replicates": 10000,
  "seed": 1
}}
)";

std::string json_text(const std::string& text) {
  return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

/// Relative, so that the two files can move together, unless they lie far apart.
std::string path_from(const std::filesystem::path& folder, const std::filesystem::path& frame) {
  namespace fs = std::filesystem;
  const fs::path target =
      fs::weakly_canonical(fs::absolute(frame).parent_path()) / frame.filename();
  const fs::path relative =
      target.lexically_relative(fs::weakly_canonical(fs::current_path() / folder));
  return (relative.string().starts_with("../../../") ? target : relative).string();
}

std::string list_columns(const std::vector<std::string>& names) {
  constexpr std::size_t kListed = 100;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), kListed); ++i) {
    if (text.size() - (text.rfind('\n') + 1) + names[i].size() > 90) text += "\n//  ";
    text += ' ' + excerpt(quote_name(names[i])) + (i + 1 < names.size() ? "," : "");
  }
  return names.size() > kListed ? text + " ..." : text;
}

std::string describe_population(const FrameProfile& profile, const std::string& path, bool drop) {
  std::string text = "\n    \"file\": " + json_text(path);
  if (!profile.table.empty()) text += ",\n    \"table\": " + json_text(profile.table);
  if (profile.assumed_point) {
    text +=
        ",\n    // CHECK THIS: the file does not show whether its decimal mark is \".\" or \",\"."
        "\n    \"decimal\": \".\"";
  }
  if (drop) {
    text +=
        ",\n    // Leaves out rows that lack a value in use, and says how many."
        "\n    \"missing\": \"drop\"";
  }
  return text;
}

std::string describe_statistics(const ColumnProfile& y, const ColumnProfile* x) {
  Expression value{Expression::Kind::kColumn, 0, y.name, {}};
  const bool share = !y.numeric || (y.identifier && !y.names_units);
  if (share) {
    value = {
        Expression::Kind::kCall, 0, "==", {value, {Expression::Kind::kText, 0, y.first_value, {}}}};
  }
  std::string text = fmt::format(
      "{}\n    \"{}\": {}",
      y.names_units ? "\n    // CHECK THIS: every column looks like an identifier." : "",
      share ? "share" : "mean", json_text("mean(" + to_string(value) + ")"));
  if (x == nullptr) return text;
  return text + ",\n    \"ratio\": " +
         json_text(fmt::format("total({}) / total({})", to_string(value), quote_name(x->name)));
}

std::string sample_sizes(Index rows) {
  const Index large = std::clamp<Index>(rows / 5, 2, 100);
  const Index small = std::max<Index>(large / 4, 2);
  return small == large ? fmt::format("{}", large) : fmt::format("{}, {}", small, large);
}

}  // namespace

std::string starter_study(const std::filesystem::path& frame,
                          const std::filesystem::path& study_folder) {
  const FrameProfile profile = profile_frame(frame);
  std::vector<ColumnProfile> ranked = profile.columns;
  std::erase_if(ranked, [&](const ColumnProfile& column) {
    return column.distinct < 2 || profile.rows - column.missing < kLeastStarterRows;
  });
  if (ranked.empty()) {
    throw InputError("{}: a study needs a column that varies and has values in {} or more rows",
                     frame.string(), kLeastStarterRows);
  }
  // Measurements come first, the finest in front, then groupings; identifiers are the last resort.
  std::ranges::stable_sort(ranked, std::greater(), [](const ColumnProfile& column) {
    const bool measured = column.numeric && !column.identifier;
    return std::tuple(measured, !column.names_units, measured == (column.distinct > kMostGroups),
                      column.missing == 0, measured && column.skewed,
                      measured && column.distinct > 2 * kMostGroups);
  });
  const auto find_other = [&](auto suits) -> const ColumnProfile* {
    const auto found = std::find_if(ranked.begin() + 1, ranked.end(), [&](const ColumnProfile& c) {
      return c.missing == 0 && suits(c);
    });
    return found == ranked.end() ? nullptr : &*found;
  };
  const ColumnProfile& y = ranked.front();
  const ColumnProfile* x = find_other([&](const ColumnProfile& c) {
    // A few whole numbers that repeat are more likely codes than sizes.
    const bool fine = !c.whole || c.distinct > std::min(kMostGroups, profile.rows / 2);
    return c.numeric && c.positive && !c.identifier && fine;
  });
  const auto stratifies = [&](const ColumnProfile& c) {
    return &c != x && !c.names_units && c.distinct <= kMostGroups && c.rarest > 2;
  };
  // Labels and codes of groups make likelier strata than counts do.
  const ColumnProfile* groups =
      find_other([&](const ColumnProfile& c) { return c.identifier && stratifies(c); });
  if (groups == nullptr) groups = find_other(stratifies);

  const std::string strata =
      groups == nullptr
          ? ""
          : fmt::format(
                "\n    // To stratify, add this line. n is then per stratum; the smallest "
                "has {} rows.\n    // \"strata\": {},",
                groups->rarest, json_text(groups->name));
  const std::string size = x == nullptr
                               ? ""
                               : fmt::format(
                                     "\n    // For unequal probabilities: \"method\": \"brewer\", "
                                     "\"size\": {}",
                                     json_text(quote_name(x->name)));
  return fmt::format(
      kStarter, fmt::arg("rows", profile.rows), fmt::arg("columns", list_columns(profile.names)),
      fmt::arg("population",
               describe_population(profile, path_from(study_folder, frame), y.missing > 0)),
      fmt::arg("strata", strata), fmt::arg("size", size),
      fmt::arg("n", sample_sizes(profile.rows - y.missing)),
      fmt::arg("statistics", describe_statistics(y, x)));
}

}  // namespace jackpot
