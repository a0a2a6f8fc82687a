// Runs the examples of README.md and docs/*.md. Each page runs from top to bottom in a folder of
// its own, where configs and examples are the checkout's.
//   - A fence with a file name after its language, as in ```csv frame.csv, is saved as that file.
//   - A json block with "population" and "design" is a study: it is saved (as study.json, unless
//     named), must pass the schema, and must run. Other json blocks must parse, perhaps inside {}.
//     It runs with the last .R file that the page saved as its --script.
//   - In sh blocks, the lines that start with jackpot or build/jackpot must succeed.
//   - python and r blocks must succeed, where the language is installed.
//   - A fence marked no-run is left alone.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "core/base/files.hpp"
#include "studies/input/json_file.hpp"
#include "tests/support/process.hpp"
#include "tests/support/schema_faults.hpp"

namespace jackpot::testing {
namespace {

/// Stands in for the program, and cuts each simulation down to a few replicates.
constexpr std::string_view kBriefJackpot = R"(#!/usr/bin/env bash
[[ ($1 == run || $1 == reproduce) && " $* " != *" --exact "* ]] || exec "$JACKPOT" "$@"
kept=()
while (($#)); do
  case $1 in
    --replicates) shift ;;
    --replicates=*) ;;
    *) kept+=("$1") ;;
  esac
  shift
done
[[ ${kept[0]} == reproduce ]] || exec "$JACKPOT" "${kept[@]}" --replicates 200
# So few replicates can differ from a printed table by chance.
output=$("$JACKPOT" "${kept[@]}" --replicates 200) || [[ $? == 1 && $output == *"marked !"* ]]
)";

struct Fence {
  std::string language;
  std::string file;
  bool runs = true;
  std::string text;
};

std::vector<Fence> fences_of(const std::string& page) {
  std::vector<Fence> fences;
  bool inside = false;
  std::istringstream lines(page);
  for (std::string line; std::getline(lines, line);) {
    const std::string_view trimmed =
        std::string_view(line).substr(std::min(line.size(), line.find_first_not_of(' ')));
    if (!trimmed.starts_with("```")) {
      if (inside) fences.back().text += line + '\n';
      continue;
    }
    inside = !inside;
    if (!inside) continue;
    Fence& fence = fences.emplace_back();
    std::istringstream words{std::string(trimmed.substr(3))};
    words >> fence.language;
    for (std::string word; words >> word;) {
      if (word == "no-run") fence.runs = false;
      if (word != "no-run") fence.file = word;
    }
  }
  return fences;
}

class PageRunner {
 public:
  PageRunner() {
    std::filesystem::create_directory(folder_ / "build");
    std::filesystem::permissions(folder_.write("build/jackpot", kBriefJackpot),
                                 std::filesystem::perms::owner_all);
    for (const char* name : {"configs", "examples"})
      std::filesystem::create_directory_symlink(source_path(name), folder_ / name);
  }

  void run(const Fence& fence) {
    SCOPED_TRACE(fence.text);
    if (!fence.file.empty()) folder_.write(fence.file, fence.text);
    if (fence.file.ends_with(".R")) script_ = "--script " + fence.file;
    if (fence.language == "json") run_json(fence);
    if (fence.language == "sh") run_commands(fence.text);
    if (fence.language == "python") run_script("python3", fence.text);
    if (fence.language == "r") run_script("Rscript", fence.text);
  }

 private:
  void expect_success(const std::string& command) const {
    const Finished done =
        Process({"bash", "-o", "pipefail", "-c",
                 "cd \"$0\" && export JACKPOT=$1 PATH=$0/build:$PATH && eval \"$2\"",
                 folder_.path(), jackpot_path(), command})
            .wait();
    // A reader such as head may close the pipe early.
    constexpr int kBrokenPipe = 141;
    EXPECT_THAT(done.status, ::testing::AnyOf(0, kBrokenPipe)) << command << "\n" << done.err;
  }

  void run_json(const Fence& fence) {
    Json json;
    const auto parses = [&](const std::string& text) {
      return refusal([&] { json = parse_json_bytes(text, "example"); }) == "accepted";
    };
    ASSERT_TRUE(parses(fence.text) || parses(fmt::format("{{{}}}", fence.text)));
    if (!json.contains("population") || !(json.contains("design") || json.contains("designs")))
      return;
    EXPECT_EQ(schema_faults(json.dump()), "");
    const std::string file = fence.file.empty() ? "study.json" : fence.file;
    folder_.write(file, json.dump());
    expect_success(json.contains("statistics")
                       ? fmt::format("jackpot run {} --out trial-{} {}", file, ++trials_, script_)
                       : fmt::format("jackpot draw {}", file));
  }

  void run_commands(const std::string& text) const {
    std::istringstream lines(text);
    for (std::string command; std::getline(lines >> std::ws, command);) {
      for (std::string more; command.ends_with('\\') && std::getline(lines, more);)
        command += '\n' + more;
      if (command.starts_with("jackpot ") || command.starts_with("build/jackpot "))
        expect_success(command);
    }
  }

  void run_script(const std::string& interpreter, const std::string& text) const {
    folder_.write("example-script", text);
    if (is_installed(interpreter)) expect_success(interpreter + " example-script");
  }

  TemporaryFolder folder_;
  std::string script_;
  int trials_ = 0;
};

TEST(Documentation, ExamplesRun) {
  std::vector<std::filesystem::path> pages = {source_path("README.md")};
  for (const auto& entry : std::filesystem::directory_iterator(source_path("docs")))
    pages.push_back(entry);
  int examples = 0;
  for (const std::filesystem::path& page : pages) {
    if (page.extension() != ".md" || !std::filesystem::exists(page)) continue;
    SCOPED_TRACE(page.filename().string());
    PageRunner runner;
    for (const Fence& fence : fences_of(read_file(page))) {
      if (fence.runs) runner.run(fence);
      examples += fence.runs ? 1 : 0;
    }
  }
  EXPECT_GT(examples, 15);
}

}  // namespace
}  // namespace jackpot::testing
