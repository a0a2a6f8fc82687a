#include "samplers/composition/user_sampler.hpp"

namespace jackpot {
namespace {

UserSamplersMaker user_samplers_maker = nullptr;

}  // namespace

void supply_user_samplers(UserSamplersMaker maker) { user_samplers_maker = maker; }

UserSamplers make_user_samplers(const Settings& settings, const Frame& frame, std::size_t stage,
                                Warnings& warnings) {
  if (!settings.has("function")) {
    for (const char* key : {"columns", "data", "fixed_size"}) {
      if (settings.has(key)) settings[key].fail("this goes with \"function\"");
    }
    return {};
  }
  if (settings.has("method")) settings.fail("give either \"method\" or \"function\"");
  if (user_samplers_maker == nullptr)
    settings["function"].fail("name the file that defines it with --script");
  return user_samplers_maker(settings, frame, stage, warnings);
}

}  // namespace jackpot
