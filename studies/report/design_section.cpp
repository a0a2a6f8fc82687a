// The report's section on the design: its measures, and the map of one sample.

#include <algorithm>
#include <array>
#include <cmath>

#include "core/measures/design/design_measures.hpp"
#include "studies/input/json_file.hpp"
#include "studies/report/scale.hpp"
#include "studies/report/sections.hpp"
#include "studies/report/svg.hpp"

namespace jackpot {
namespace {

using MapPoints = std::vector<std::array<double, 2>>;

MapPoints read_map_points(const Settings& list) {
  MapPoints points;
  for (const Settings& item : list.items()) {
    const std::vector<Settings> pair = item.items();
    if (pair.size() != 2) item.fail("expected two numbers");
    points.push_back({pair[0].number(), pair[1].number()});
  }
  return points;
}

/// An axis's scale, and the range of values that its whole length covers.
struct MapAxis {
  MapAxis(const MapPoints& points, std::size_t d) : scale(scale_of(points, d)) {
    const double at = points.front()[d];
    const double step = 1 + std::abs(at);
    range = step / (scale.position(at + step) - scale.position(at));
  }

  static Scale scale_of(const MapPoints& points, std::size_t d) {
    std::vector<double> values(points.size());
    std::ranges::transform(points, values.begin(), [&](const auto& point) { return point[d]; });
    return Scale::for_results(std::move(values), false);
  }

  Scale scale;
  double range;
};

std::string map_svg(const Settings& map, const std::string& title) {
  constexpr double kSide = 560;
  constexpr double kLeft = 100;
  constexpr double kTop = 16;
  const MapPoints sample = read_map_points(map["sample"]);
  const MapPoints others = read_map_points(map["others"]);
  MapPoints all = sample;
  all.insert(all.end(), others.begin(), others.end());
  std::vector<std::string> axes = map["coordinates"].texts();
  if (all.empty() || axes.empty()) map.fail("has nothing to map");
  const MapAxis across(all, 0);
  const MapAxis up(all, 1);
  const double shape = up.range / across.range;
  const bool to_scale = axes.size() > 1 && shape >= 0.3 && shape <= 1.5 / 0.7;
  const double width = to_scale ? kSide / std::max(shape, 1.0) : kSide;
  const double height = to_scale ? width * shape : 0.6 * kSide;
  const auto x_of = [&](double x) { return kLeft + width * across.scale.position(x); };
  const auto y_of = [&](double y) { return kTop + height * (1 - up.scale.position(y)); };

  std::string body = svg_stroke(
      fmt::format("M{} {}h{:.1f}v{:.1f}H{}Z", kLeft, kTop, width, height, kLeft), "#9aa3ad", 1);
  double free_from = 0;
  for (const Scale::Tick& tick : across.scale.ticks()) {
    const double half = kLetterWidth * (tick.text.size() + 1) / 2;
    if (x_of(tick.value) - half < free_from) continue;
    free_from = x_of(tick.value) + half;
    body +=
        svg_stroke(fmt::format("M{:.1f} {:.1f}v4", x_of(tick.value), kTop + height), "#9aa3ad", 1);
    body += svg_text(x_of(tick.value), kTop + height + 18, "middle", tick.text);
  }
  for (const Scale::Tick& tick : up.scale.ticks()) {
    body += svg_stroke(fmt::format("M{} {:.1f}h-4", kLeft, y_of(tick.value)), "#9aa3ad", 1);
    body += svg_text(kLeft - 7, y_of(tick.value) + 4, "end", tick.text);
  }
  const auto add_dots = [&](const MapPoints& points, std::string_view colour, double size) {
    std::string path;
    for (const auto& [x, y] : points) path += fmt::format("M{:.1f} {:.1f}h0", x_of(x), y_of(y));
    body += svg_stroke(path, colour, size, " stroke-linecap=\"round\"");
  };
  add_dots(others, "#b4bcc4", others.size() > 1000 ? 2.5 : 5);
  add_dots(sample, colour_of(0), sample.size() > 300 ? 4.5 : 9);

  const std::size_t dimensions = axes.size();
  axes.emplace_back("Inclusion probability");
  body += svg_text(kLeft + width / 2, kTop + height + 40, "middle", shortened(axes[0], width));
  body += svg_text(-kTop - height / 2, 18, "middle", shortened(axes[1], height),
                   " transform=\"rotate(-90)\"");
  std::vector<std::string> notes = {fmt::format("Blue: the {} sampled, of {} units.",
                                                count_text(map["drawn"].number()),
                                                count_text(map["units"].number()))};
  if (all.size() < map["units"].whole()) {
    notes.push_back(fmt::format("It shows {} of those, and {} of the others, chosen at random.",
                                count_text(sample.size()), count_text(others.size())));
  }
  if (dimensions > 2)
    notes.push_back(fmt::format("These are the first two of {} coordinates.", dimensions));
  if (dimensions > 1 && !to_scale) notes.emplace_back("The two axes have different scales.");
  return svg_file(title, std::ceil(kLeft + width + 40), std::ceil(kTop + height + 54),
                  std::move(body), notes);
}

}  // namespace

ResultSet design_measures_of(const SavedRun& run) {
  const ResultSet& all = run.results();
  std::vector<std::string> names;
  std::ranges::copy_if(all.dimensions[all.find("measure")].values, std::back_inserter(names),
                       is_design_measure);
  ResultSet set = all.only(names);
  // Every output repeats the measures of the design, so the dimensions of outputs are collapsed.
  for (std::size_t d = 0; d < set.dimensions.size(); ++d) {
    if (set.dimensions[d].is_swept() || set.dimensions[d].name == "measure") continue;
    set.dimensions[d].values = {""};
    for (ResultSet::Entry& entry : set.entries) entry.at[d] = 0;
  }
  std::erase_if(set.entries, [](const ResultSet::Entry& entry) { return entry.replicates == 0; });
  return set;
}

void add_design_measures(Document& document, const SavedRun& run, ResultSet set) {
  constexpr std::size_t kMostAcross = 8;
  std::vector<std::string> settings;
  for (const Dimension& dimension : set.dimensions) {
    if (dimension.is_swept()) settings.push_back(dimension.name);
  }
  document.add(Document::Paragraph{
      "An imbalance is the mean absolute error of a balancing total, in percent of the total of "
      "its absolute values. The spread is the mean squared difference from 1 of the probability in "
      "each sampled unit's Voronoi cell. For both, less is better."});
  std::vector<std::string> columns;
  (set.dimensions[set.find("measure")].values.size() > kMostAcross ? settings : columns)
      .emplace_back("measure");
  add_pivot_tables(document, run, std::move(set), settings, columns, "Balance and spread");
}

void add_sample_map(Document& document, const SavedRun& run, const std::filesystem::path& file,
                    const std::string& prefix) {
  const Json json = read_json_file(file);
  const Settings map(json, file.string());
  const std::vector<Settings> scenarios = run.manifest()["scenarios"].items();
  const std::string settings =
      settings_text(run.layout(), scenarios[map["scenario"].whole(1, scenarios.size()) - 1]);
  const std::string title = settings.empty() ? "One sample" : "One sample (" + settings + ")";
  document.add(Document::Figure{prefix + "map", title, map_svg(map, title)});
}

}  // namespace jackpot
