#include "studies/input/json_file.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>
#include <vector>

#include "core/base/files.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

/// A first pass that finds every fault while its position is still known.
class JsonChecker : public nlohmann::json_sax<Json> {
 public:
  JsonChecker(const std::string& text, const std::string& file)
      : text_(text), file_(file), stream_(text) {}

  void check() {
    Json::sax_parse(stream_, this, Json::input_format_t::json, /*strict=*/true,
                    /*ignore_comments=*/true);
  }

  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(number_integer_t /*value*/) override { return true; }
  bool number_unsigned(number_unsigned_t /*value*/) override { return true; }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override { return true; }
  bool string(string_t& /*value*/) override { return true; }
  bool binary(binary_t& /*value*/) override { return true; }
  bool start_object(std::size_t /*size*/) override { return open(); }
  bool start_array(std::size_t /*size*/) override { return open(); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    if (!keys_.back().insert(name).second) {
      fail(consumed(), fmt::format("the key \"{}\" is repeated. Keep one", excerpt(name)));
    }
    if (keys_.back().size() > kMostJsonKeys) {
      fail(consumed(), fmt::format("an object has more keys than the limit of {}", kMostJsonKeys));
    }
    return true;
  }

  bool parse_error(std::size_t position, const std::string& /*token*/,
                   const Json::exception& error) override {
    // Drops the library's own preamble, and its echo of the input.
    std::string_view cause = error.what();
    const std::size_t dash = cause.find(" - ");
    cause.remove_prefix(dash == std::string_view::npos ? cause.find("] ") + 2 : dash + 3);
    fail(position, fmt::format("{}{}", cause.substr(0, cause.find("; last read")), hint(position)));
  }

 private:
  std::size_t consumed() { return stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in); }

  bool open() {
    keys_.emplace_back();
    if (keys_.size() > kMostJsonNesting) {
      fail(consumed(), fmt::format("it is nested deeper than the limit of {}", kMostJsonNesting));
    }
    return true;
  }

  bool close() {
    keys_.pop_back();
    return true;
  }

  /// Advice on the usual slips. `position` counts from 1.
  std::string_view hint(std::size_t position) const {
    if (position == 0 || position > text_.size()) return "";
    const std::string_view before = std::string_view(text_).substr(0, position - 1);
    const std::string_view here = std::string_view(text_).substr(position - 1);
    const std::size_t last = before.find_last_not_of(" \t\r\n");
    if ((here[0] == '}' || here[0] == ']') && last != std::string::npos && before[last] == ',') {
      return ". Remove the comma before it";
    }
    if (here[0] == '\'' || here.starts_with("\u201C")) return ". Use straight double quotes (\")";
    if (here[0] == '#') return ". A comment starts with //";
    if (before.ends_with('\\')) return ". In a path, write / or \\\\";
    return "";
  }

  [[noreturn]] void fail(std::size_t position, std::string_view cause) const {
    const auto before = std::string_view(text_).substr(0, std::max<std::size_t>(position, 1) - 1);
    const std::string_view line = before.substr(before.rfind('\n') + 1);
    throw InputError("{}, line {}, column {}: {}", file_, std::ranges::count(before, '\n') + 1,
                     character_count(line) + 1, cause);
  }

  const std::string& text_;
  const std::string& file_;
  std::istringstream stream_;
  /// The keys seen in each open list or object.
  std::vector<std::set<std::string>> keys_;
};

}  // namespace

Json parse_json_bytes(std::string bytes, const std::string& file) {
  std::string text = decode_text(std::move(bytes), "", file).text;
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  if (text.find_first_not_of(" \t\r\n") == std::string::npos) {
    throw InputError("{}: the file is empty", file);
  }
  JsonChecker(text, file).check();
  return Json::parse(text, nullptr, /*allow_exceptions=*/true, /*ignore_comments=*/true);
}

Json read_json_file(const std::filesystem::path& path) {
  return parse_json_bytes(read_file(path), path.string());
}

}  // namespace jackpot
