#include "core/population/formats/caller_frame.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <nlohmann/json.hpp>

#include "core/base/checksum.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot::formats {
namespace {

static_assert(std::endian::native == std::endian::little);

class CallerFrameReader {
 public:
  CallerFrameReader(std::string_view bytes, const std::string& file, const ReadOptions& options)
      : rest_(bytes), options_(options) {
    table_.source = file;
  }

  Table read() && {
    if (const std::string_view version = line().substr(kCallerFrameMark.size()); version != "1") {
      throw InputError("{}: this Jackpot reads frames of format 1, not {}", table_.source,
                       excerpt(version));
    }
    const Json json = Json::parse(line(), nullptr, false);
    if (json.is_discarded()) refuse();
    const Settings header(json, table_.source);
    const std::size_t rows = header["rows"].whole(0, kMostRows);
    for (const Settings& entry : header["columns"].items()) {
      const std::string_view start = rest_;
      add(entry, rows);
      if (!entry.has("checksum")) continue;
      table_.held_checksums[table_.names.back()] =
          entry.json().dump() + sha256(start.substr(0, start.size() - rest_.size()));
    }
    if (!rest_.empty()) refuse();
    table_.number_rows(rows);
    return std::move(table_);
  }

 private:
  [[noreturn]] void refuse() const {
    throw InputError("{}: the frame is damaged or cut short", table_.source);
  }

  std::string_view take(std::size_t bytes) {
    if (bytes > rest_.size()) refuse();
    const std::string_view taken = rest_.substr(0, bytes);
    rest_.remove_prefix(bytes);
    return taken;
  }

  std::string_view up_to(char end) {
    const std::string_view text = take(rest_.find(end));
    rest_.remove_prefix(1);
    return text;
  }
  std::string_view line() { return up_to('\n'); }

  template <class T>
  std::vector<T> array(std::size_t count) {
    const std::string_view bytes = take(count * sizeof(T));
    std::vector<T> values(count);
    if (count > 0) std::memcpy(values.data(), bytes.data(), bytes.size());
    return values;
  }

  void add(const Settings& entry, std::size_t rows) {
    const std::string& name = table_.names.emplace_back(entry["name"].text());
    const std::string kind =
        entry.choice("kind", {"other", "numbers", "integers", "text", "factor", "times"});
    if (kind == "other") {
      table_.unreadable[name] = entry["what"].text();
      table_.intact.insert(name);
      return;
    }
    Column column = kind == "numbers"    ? Column::of(array<double>(rows))
                    : kind == "integers" ? long_integers(array<std::int64_t>(rows))
                                         : coded(kind, entry["labels"].whole(0, kMostRows), rows);
    if (!options_.wants(name)) return;
    if (column.categorical || !options_.has_labels(name)) table_.intact.insert(name);
    table_.load(name, std::move(column));
  }

  /// Numbers; or if one passes 2^53, where distinct integers share a double, codes.
  static Column long_integers(const std::vector<std::int64_t>& values) {
    const auto is_exact = [](std::int64_t x) {
      return x == INT64_MIN || std::abs(x) <= std::int64_t{1} << 53;
    };
    if (std::ranges::all_of(values, is_exact)) {
      std::vector<double> numbers(values.size());
      std::ranges::transform(values, numbers.begin(), [](std::int64_t x) {
        return x == INT64_MIN ? kNoNumber : static_cast<double>(x);
      });
      return Column::of(std::move(numbers));
    }
    LabelledColumn codes;
    for (const std::int64_t x : values) codes.add(x == INT64_MIN ? "" : std::to_string(x));
    return std::move(codes).finish();
  }

  Column coded(const std::string& kind, std::size_t count, std::size_t rows) {
    const std::vector<std::uint32_t> codes = array<std::uint32_t>(rows);
    // A date or time is a label and a number at once.
    const std::vector<double> times = array<double>(kind == "times" ? count : 0);
    std::size_t next = 0;
    LabelledColumn labels([&](std::string_view label) {
      return times.empty() ? read_number(label, '.') : times[next];
    });
    for (; next < count; ++next) labels.add(trim(up_to('\0')));
    Column column = std::move(labels).finish();
    const std::vector<Index> label_of = std::exchange(column.codes, std::vector<Index>(rows));
    for (std::size_t row = 0; row < rows; ++row) {
      if (codes[row] > count) refuse();
      column.codes[row] = codes[row] == 0 ? Column::kNoLabel : label_of[codes[row] - 1];
    }
    column.categorical = kind != "times";
    if (kind == "factor") column.order = LevelOrder::of(LevelOrder::Source::kData, column.labels);
    return column;
  }

  std::string_view rest_;
  const ReadOptions& options_;
  Table table_;
};

}  // namespace

Table read_caller_frame(std::string_view bytes, const std::string& file,
                        const ReadOptions& options) {
  return CallerFrameReader(bytes, file, options).read();
}

}  // namespace jackpot::formats
