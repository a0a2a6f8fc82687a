#include "studies/caller/caller.hpp"
#include "core/base/system/program.hpp"

#include <cstdio>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <mutex>
#include <nlohmann/json.hpp>

namespace jackpot {
namespace {

std::string environment_text(const char* name) { return os::variable(name).value_or(""); }

void print_message(const char* kind, const std::string& text) {
  if (!tell_caller({{kind, text}})) std::fputs(fmt::format("{}: {}\n", kind, text).c_str(), stderr);
}

}  // namespace

bool tell_caller(const Json& event) {
  static const std::filesystem::path kFile = environment_text("JACKPOT_EVENTS");
  if (kFile.empty()) return false;
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::ofstream file(kFile, std::ios::app | std::ios::binary);
  file << event.dump(-1, ' ', true, Json::error_handler_t::replace) + "\n" << std::flush;
  return file.good();
}

void print_warning(const std::string& text) { print_message("warning", text); }
void print_error(const std::string& text) { print_message("error", text); }

bool caller_has_prompt() {
  return environment_text("JACKPOT_PROMPT") == "1" && !environment_text("JACKPOT_EVENTS").empty();
}

Json ask_caller(const Json& event) {
  std::string line;
  if (tell_caller(event)) std::getline(std::cin, line);
  Json answer = Json::parse(line, nullptr, false);
  if (!answer.is_object()) throw std::runtime_error("the calling session gave no answer");
  return answer;
}

}  // namespace jackpot
