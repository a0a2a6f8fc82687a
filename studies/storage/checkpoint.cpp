#include "studies/storage/checkpoint.hpp"

#include <sstream>

#include "core/base/checksum.hpp"
#include "studies/storage/encoding.hpp"

namespace jackpot {
namespace {

constexpr std::string_view kMagic = "jackpot-checkpoint";

Outline decode_outline(const std::string& text) {
  const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
    if (depth > 256) throw InputError("its outline is nested too deeply");
    return true;
  };
  const Json saved = Json::parse(text, limit_depth, false);
  if (saved.is_discarded()) throw InputError("its outline is not JSON");
  return Outline::from_json({saved, "its outline"});
}

bool keeps_to_its_share(const RunState& state, std::size_t scenario) {
  const BlockTallies& done = state.scenarios[scenario].done;
  const BlockRange share = state.share(scenario);
  const Blocking blocking = state.outline.scenarios[scenario].blocking();
  const std::uint64_t goal = state.goal(scenario);
  for (const auto& [first, tree] : done.trees()) {
    if (first < share.begin || first + tree.blocks > std::min(share.end, blocking.block_of(goal)))
      return false;
  }
  const std::optional<BlockTallies::Tail>& tail = done.tail();
  return !tail || (tail->block >= share.begin && tail->block < share.end &&
                   blocking.first_of(tail->block) + tail->tally.replicates() == goal);
}

RunState decode_body(std::string_view body, int format) {
  Decoder decoder = format == 1 ? Decoder::of_format_one(body) : Decoder(body);
  RunState state;
  state.outline = decode_outline(decoder.text());
  state.fingerprint = decoder.text();
  state.shard = {decoder.whole(), decoder.whole()};
  if (state.shard.number < 1 || state.shard.number > state.shard.count ||
      state.shard.count > Shard::kMost) {
    throw InputError("its shard number is out of range");
  }
  state.seconds = decoder.real();
  for (const Outline::Scenario& scenario : state.outline.scenarios) {
    const std::uint64_t next_look = decoder.whole();
    if (state.outline.precision &&
        (next_look == 0 || next_look > 16 * kMostReplicates || next_look % scenario.block != 0)) {
      throw InputError("its next look at the precision is out of range");
    }
    state.scenarios.push_back(
        {decoder.block_tallies(state.outline.layout_of(state.scenarios.size()),
                               scenario.blocking()),
         next_look});
  }
  if (!decoder.at_end()) throw InputError("it has bytes after its end");
  if (state.scenarios.empty()) throw InputError("it has no scenario");
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    if (!keeps_to_its_share(state, s)) throw InputError("it holds blocks that are not its own");
  }
  return state;
}

}  // namespace

std::string seal_checkpoint(std::string_view body) {
  return fmt::format("{} {} {} {}\n{}", kMagic, kCheckpointFormat, body.size(), sha256(body), body);
}

std::string encode_checkpoint(const RunState& state) {
  Encoder encoder;
  encoder.text(state.outline.to_json().dump(-1, ' ', false, Json::error_handler_t::replace));
  encoder.text(state.fingerprint);
  encoder(state.shard.number);
  encoder(state.shard.count);
  encoder(state.seconds);
  for (const RunState::Scenario& scenario : state.scenarios) {
    encoder(scenario.next_look);
    encoder.block_tallies(scenario.done, state.outline.layout);
  }
  return seal_checkpoint(encoder.bytes());
}

RunState decode_checkpoint(std::string_view bytes, std::string_view file) {
  const std::size_t line_end = bytes.substr(0, 256).find('\n');
  std::istringstream header{
      std::string(bytes.substr(0, line_end == std::string_view::npos ? 0 : line_end))};
  std::string magic;
  int format = 0;
  header >> magic >> format;
  if (magic == kMagic && format > kCheckpointFormat) {
    throw InputError("{}: a later Jackpot wrote it, in format {}; this one reads up to format {}",
                     file, format, kCheckpointFormat);
  }
  try {
    std::size_t size = 0;
    std::string checksum;
    if (!(header >> size >> checksum) || magic != kMagic || format < 1)
      throw InputError("it has no checkpoint header");
    const std::string_view body = bytes.substr(line_end + 1);
    if (body.size() != size) throw InputError("it holds {} bytes of {}", body.size(), size);
    if (sha256(body) != checksum) throw InputError("its checksum does not match");
    return decode_body(body, format);
  } catch (const InputError& error) {
    throw InputError("{}: the checkpoint is damaged: {}", file, error.what());
  }
}

}  // namespace jackpot
