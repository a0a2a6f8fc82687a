// Links: core/base core/base/kernels/instruction_set.cpp core/base/kernels/all_kernels.cpp
// Links: core/measures core/population/text/records.cpp core/population/text/numbers.cpp
// Links: studies/engine/block_tallies.cpp studies/engine/run_state.cpp studies/study/outline.cpp
// Links: studies/study/dimensions.cpp studies/storage studies/output
// Links: core/population/text/encoding.cpp

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "studies/output/results.hpp"
#include "studies/storage/checkpoint.hpp"
#include "studies/storage/compatibility.hpp"
#include "studies/storage/encoding.hpp"

namespace {

using namespace jackpot;

/// The input is the outline's JSON, a zero byte, and the rest of the body. The outline's length and
/// the checksum are filled in, because no mutation would get them right.
std::string sealed(std::string_view input) {
  const std::size_t end = std::min(input.find('\0'), input.size());
  Encoder outline;
  outline.text(input.substr(0, end));
  return seal_checkpoint(outline.bytes() +
                         std::string(input.substr(std::min(end + 1, input.size()))));
}

/// What `run` and `merge` do with a checkpoint that they accept.
void use(RunState state) {
  const std::string bytes = encode_checkpoint(state);
  if (encode_checkpoint(decode_checkpoint(bytes, "again")) != bytes) std::abort();
  describe_difference(state.outline, state.outline);
  manifest(state, {}).dump(-1, ' ', false, Json::error_handler_t::replace);
  results_table(state).to_csv();
  if (state.shard.count == 1 && state.is_complete()) summary(state);
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) state.look(s);
}

}  // namespace

/// Any bytes give an InputError, or a run that can be saved again and turned into results.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string input(reinterpret_cast<const char*>(data), size);
  const std::string latest = sealed(input);
  const std::string first_format = std::string(latest).replace(latest.find(' ') + 1, 1, "1");
  for (const std::string& bytes : {input, latest, first_format}) {
    RunState state;
    try {
      state = decode_checkpoint(bytes, "checkpoint.bin");
    } catch (const InputError&) {
      continue;
    }
    use(std::move(state));
  }
  return 0;
}
