#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/population/table/column.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// Whether the rows of each cluster agree in a column, so that its first row can stand for it. A
/// column that the program cannot read is taken to.
bool is_same_within_units(const std::string& name, const Settings& list, const Frame& frame,
                          std::size_t stage) {
  const Json formula = quote_name(name);
  return !frame.population().is_readable(name) ||
         frame.unit_categories(stage, Settings(formula, list.place())).is_own;
}

/// Gives a column one value for each unit of a stage, as `size` and `balance` have.
void reduce_to_units(ScriptColumns::Column& column, const Settings& list, const Frame& frame,
                     std::size_t stage, std::span<const Index> first_rows, Warnings& warnings) {
  if (column.kind == ColumnKind::kHeld) return;
  if (holds_doubles(column.kind)) {
    const Json formula = quote_name(column.name);
    column.numbers = frame.unit_values(stage, Settings(formula, list.place()), "total", warnings);
    return;
  }
  if (column.kind != ColumnKind::kFrameRows &&
      !is_same_within_units(column.name, list, frame, stage))
    list.fail("\"{}\" holds labels that vary within a cluster", column.name);
  column.categories.codes = gather(column.categories.codes, first_rows);
}

/// What the samplers of one stage share.
struct ScriptStage {
  ScriptStage(const Settings& settings, const Frame& frame, std::size_t stage, Warnings& warnings)
      : function(find_function(settings["function"], kSamplerRole)),
        first_rows(frame.first_rows(stage)),
        columns(settings, frame.population(), function, {"columns"},
                [&](const std::string& name) {
                  return first_rows.size() == frame.population().rows() ||
                         is_same_within_units(name, settings["columns"], frame, stage);
                }),
        signature(
            columns.signature({{".pi", ColumnKind::kNumber}, {".row", ColumnKind::kInteger}})),
        fixed_size(settings.flag("fixed_size", true)) {
    const Settings list = settings.has("columns") ? settings["columns"] : settings;
    for (ScriptColumns::Column& column : columns.all())
      reduce_to_units(column, list, frame, stage, first_rows, warnings);
    for (Index& row : first_rows) ++row;
  }

  UserFunction& function;
  /// By unit.
  std::vector<Index> first_rows;
  ScriptColumns columns;
  Signature signature;
  bool fixed_size;
};

class ScriptSampler final : public Sampler {
 public:
  ScriptSampler(std::shared_ptr<const ScriptStage> stage, const Selection& selection)
      : stage_(std::move(stage)), units_(selection.units.size()), n_(selection.n) {
    const std::size_t count = stage_->signature.columns.size();
    numbers_.reserve(count);
    integers_.reserve(count);
    const auto keep = [&](auto& store, auto values) {
      bytes_ += values.size() * sizeof(values[0]);
      columns_.push_back(store.emplace_back(std::move(values)).data());
    };
    for (const ScriptColumns::Column& column : stage_->columns.all()) {
      if (column.kind == ColumnKind::kHeld) {
        columns_.push_back(nullptr);
      } else if (holds_doubles(column.kind)) {
        keep(numbers_, gather(column.numbers, selection.units));
      } else {
        keep(integers_, gather(column.categories.codes, selection.units));
      }
    }
    keep(numbers_, std::vector(selection.pi.begin(), selection.pi.end()));
    keep(integers_, gather(stage_->first_rows, selection.units));
    digest_ = digest_of_columns(stage_->signature, {0, 0, units_, columns_});
  }

  Index draw(Stream& stream, Scratch& /*scratch*/, Index* out) const override {
    Index count = 0;
    call(std::array{draw_seed(stream)}, [&](std::size_t, std::span<const Index> drawn) {
      count = std::ranges::copy(drawn, out).out - out;
    });
    return count;
  }

  void draw_lanes(LaneStreams streams, Index /*n*/, Scratch& /*scratch*/,
                  Index* out) const override {
    std::vector<std::int32_t> seeds(streams.lanes);
    for (std::size_t lane = 0; lane < streams.lanes; ++lane) {
      Stream stream = streams.get(lane);
      seeds[lane] = draw_seed(stream);
      streams.put(lane, stream);
    }
    call(seeds, [&](std::size_t lane, std::span<const Index> drawn) {
      for (std::size_t i = 0; i < drawn.size(); ++i) out[i * streams.lanes + lane] = drawn[i];
    });
  }

  std::size_t bytes() const override { return bytes_; }

 private:
  /// `seeds` are by lane.
  template <class Receive>
  void call(std::span<const std::int32_t> seeds, Receive receive) const {
    Rehearsal* const rehearsal = Rehearsal::active();
    std::vector<FunctionCall> calls;
    std::vector<std::size_t> lanes;
    for (std::size_t lane = 0; lane < seeds.size(); ++lane) {
      if (rehearsal == nullptr && Focus::covers(lane)) {
        calls.push_back({Focus::replicate_of(lane), seeds[lane], units_, columns_, false, digest_});
        lanes.push_back(lane);
        continue;
      }
      if (Focus::covers(lane) && rehearsal != nullptr)
        rehearsal->seconds += stage_->function.fastest_call();
      receive(lane, stand_in(seeds[lane]));
    }
    stage_->function.call(stage_->signature, calls, UserFunction::Use::kIndispensable,
                          [&](std::size_t i, const CallResult& result) {
                            receive(lanes[i], units_drawn(result, calls[i].seed));
                          });
  }

  /// A systematic sample.
  std::vector<Index> stand_in(std::int32_t seed) const {
    std::vector<Index> drawn(n_);
    for (std::uint64_t i = 0; i < n_; ++i) drawn[i] = (i * units_ + seed % units_) / n_;
    return drawn;
  }

  /// An error stops the run: a design that sometimes yields no sample has other probabilities than
  /// those by which its samples are weighted.
  std::vector<Index> units_drawn(const CallResult& result, std::int32_t seed) const {
    const auto refuse = [&](const std::string& what) {
      throw InputError("{}, drawing {} of {} units with the seed {}: {}", stage_->function.place(),
                       n_, units_, seed, what);
    };
    if (result.error != nullptr) refuse(*result.error);
    if (result.values.size() > units_)
      refuse(
          fmt::format("it returned {} values, more than one for each unit", result.values.size()));
    // R's package sampling leaves its indicators within this of 0 and 1.
    constexpr double kSlack = 1e-6;
    const bool are_indicators = result.values.size() == units_;
    if (!are_indicators && !stage_->fixed_size)
      refuse("where the size is random, it must return a 0 or 1 for each unit");
    std::vector<Index> drawn;
    for (Index k = 0; k < result.values.size(); ++k) {
      const double value = result.values[k];
      if (!are_indicators) {
        if (!(value >= 1 && value <= units_ && value == std::floor(value)))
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
  Index units_;
  Index n_;
  /// The columns of its units, which are the same in every call and stay with the worker.
  std::vector<std::vector<double>> numbers_;
  std::vector<std::vector<Index>> integers_;
  std::vector<const void*> columns_;
  Digest digest_;
  std::size_t bytes_ = 0;
};

SamplerMethod script_sampler_method(bool fixed_size) {
  return {.name = "user-defined",
          .summary = "A script's function",
          .source = "the script",
          .fixed_size = fixed_size,
          .exact_pi = false,
          .is_opaque = true};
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
