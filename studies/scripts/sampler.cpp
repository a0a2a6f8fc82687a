#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/look_up.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// Gives a column one value for each unit of a stage, as `size` and `balance` have.
void reduce_to_units(ScriptColumns::Column& column, const Settings& list, const Frame& frame,
                     std::size_t stage, Warnings& warnings) {
  const Json formula = quote_name(column.name);
  const Settings setting(formula, list.place());
  if (!column.is_text()) {
    column.numbers = frame.unit_values(stage, setting, "total", warnings);
    return;
  }
  Frame::UnitCategories categories = frame.unit_categories(stage, setting);
  if (!categories.is_own) list.fail("\"{}\" holds labels that vary within a cluster", column.name);
  column.categories = {std::move(categories.codes), std::move(categories.labels)};
}

/// What the samplers of one stage share.
struct ScriptStage {
  ScriptStage(const Settings& settings, const Frame& frame, std::size_t stage, Warnings& warnings)
      : function(find_function(settings["function"], "sampler")),
        columns(settings, frame.population()),
        signature(
            columns.signature(function.name(), "sampler",
                              {{".pi", ColumnKind::kNumber}, {".row", ColumnKind::kInteger}})),
        fixed_size(settings.flag("fixed_size", true)),
        first_rows(frame.first_rows(stage)) {
    for (ScriptColumns::Column& column : columns.all())
      reduce_to_units(column, settings["columns"], frame, stage, warnings);
    for (Index& row : first_rows) ++row;
  }

  UserFunction& function;
  /// By unit.
  ScriptColumns columns;
  Signature signature;
  bool fixed_size;
  std::vector<Index> first_rows;
};

class ScriptSampler final : public Sampler {
 public:
  ScriptSampler(std::shared_ptr<const ScriptStage> stage, const Selection& selection)
      : stage_(std::move(stage)),
        pi_(selection.pi.begin(), selection.pi.end()),
        units_(selection.units.begin(), selection.units.end()),
        n_(selection.n) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    Index count = 0;
    call(std::array{draw_seed(stream)}, scratch, [&](std::size_t, std::span<const Index> drawn) {
      count = std::ranges::copy(drawn, out).out - out;
    });
    return count;
  }

  void draw_lanes(LaneStreams streams, Index /*n*/, Scratch& scratch, Index* out) const override {
    std::vector<std::int32_t> seeds(streams.lanes);
    for (std::size_t lane = 0; lane < streams.lanes; ++lane) {
      Stream stream = streams.get(lane);
      seeds[lane] = draw_seed(stream);
      streams.put(lane, stream);
    }
    call(seeds, scratch, [&](std::size_t lane, std::span<const Index> drawn) {
      for (std::size_t i = 0; i < drawn.size(); ++i) out[i * streams.lanes + lane] = drawn[i];
    });
  }

  std::size_t bytes() const override { return pi_.size() * (sizeof(double) + sizeof(Index)); }

 private:
  template <class Receive>
  void call(std::span<const std::int32_t> seeds, Scratch& scratch, Receive receive) const {
    const Scratch::Scope scope(scratch);
    const std::span<const void*> columns =
        scratch.take<const void*>(stage_->signature.columns.size());
    stage_->columns.gather(units_, scratch, columns);
    columns[columns.size() - 2] = pi_.data();
    columns.back() = look_up(stage_->first_rows, units_, scratch).data();
    std::vector<FunctionCall> calls(seeds.size());
    for (std::size_t i = 0; i < calls.size(); ++i)
      calls[i] = {0, seeds[i], static_cast<Index>(units_.size()), columns};
    stage_->function.call(stage_->signature, calls, UserFunction::Use::kIndispensable,
                          [&](std::size_t i, const CallResult& result) {
                            receive(i, units_drawn(result, seeds[i]));
                          });
  }

  /// An error stops the run: a design that sometimes yields no sample has other probabilities than
  /// those by which its samples are weighted.
  std::vector<Index> units_drawn(const CallResult& result, std::int32_t seed) const {
    const auto refuse = [&](const std::string& what) {
      throw InputError("{}, drawing {} of {} units with the seed {}: {}", stage_->function.place(),
                       n_, units_.size(), seed, what);
    };
    if (result.error != nullptr) refuse(*result.error);
    // R's package sampling leaves its indicators within this of 0 and 1.
    constexpr double kSlack = 1e-6;
    const bool are_indicators = result.values.size() == units_.size();
    if (!are_indicators && !stage_->fixed_size)
      refuse("where the size is random, it must return a 0 or 1 for each unit");
    std::vector<Index> drawn;
    for (Index k = 0; k < result.values.size(); ++k) {
      const double value = result.values[k];
      if (!are_indicators) {
        if (!(value >= 1 && value <= units_.size() && value == std::floor(value)))
          refuse("it returned a position that is no unit's");
        drawn.push_back(static_cast<Index>(value) - 1);
      } else if (std::abs(value - 1) <= kSlack) {
        drawn.push_back(k);
      } else if (!(std::abs(value) <= kSlack)) {
        refuse(fmt::format("it returned a value for each unit, but {} is not 0 or 1", value));
      }
    }
    std::ranges::sort(drawn);
    if (std::ranges::adjacent_find(drawn) != drawn.end()) refuse("it drew a unit twice");
    if (stage_->fixed_size && drawn.size() != n_) {
      refuse(fmt::format("it drew {}. If the size is random, set \"fixed_size\": false",
                         drawn.size()));
    }
    return drawn;
  }

  std::shared_ptr<const ScriptStage> stage_;
  std::vector<double> pi_;
  std::vector<Index> units_;
  Index n_;
};

SamplerMethod script_sampler_method(bool fixed_size) {
  return {.name = "user-defined",
          .summary = "A script's function",
          .source = "the script",
          .fixed_size = fixed_size,
          .exact_pi = false};
}

}  // namespace

UserSamplers make_script_samplers(const Settings& settings, const Frame& frame, std::size_t stage,
                                  Warnings& warnings) {
  static const SamplerMethod kFixed = script_sampler_method(true);
  static const SamplerMethod kRandom = script_sampler_method(false);
  const auto shared = std::make_shared<const ScriptStage>(settings, frame, stage, warnings);
  return {shared->fixed_size ? &kFixed : &kRandom, [shared](const Selection& selection) {
            return std::make_unique<ScriptSampler>(shared, selection);
          }};
}

}  // namespace jackpot
