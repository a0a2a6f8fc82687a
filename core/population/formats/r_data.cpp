#include "core/population/formats/formats.hpp"

#ifndef JACKPOT_HAS_RDATA

jackpot::Table jackpot::formats::read_r_data(std::string_view /*bytes*/, const std::string& file,
                                             const ReadOptions& /*options*/) {
  refuse_unbuilt(file, "R", "librdata-dev");
}

#else

#include <rdata/rdata.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "core/population/formats/callbacks.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot::formats {
namespace {

constexpr std::string_view kResave =
    "In R, save a plain data frame with saveRDS(as.data.frame(x), file, version = 2), or use "
    "write.csv";

/// librdata reports a frame's names after its columns. One pass therefore lists the objects, and a
/// second keeps the wanted columns of the chosen one.
class RReader {
 public:
  RReader(std::string_view bytes, const std::string& file, const ReadOptions& options)
      : memory_{bytes}, options_(options) {
    table_.source = file;
  }

  Table read() && {
    parse();
    std::vector<Part> frames;
    std::vector<std::size_t> positions;
    for (std::size_t i = 0; i < objects_.size(); ++i) {
      const auto& [part, lengths] = objects_[i];
      if (lengths.empty() || lengths.size() != part.columns.size()) continue;
      frames.push_back(part);
      positions.push_back(i);
    }
    chosen_ = positions[choose_part(frames, "data frame", table_.source, options_)];
    const Object frame = objects_[*chosen_];
    if (frames.size() > 1) table_.part = frame.part.name;
    table_.names = frame.part.columns;
    // A matrix column is longer than the frame.
    table_.number_rows(std::ranges::min(frame.lengths));
    parse();
    finish_text();
    return std::move(table_);
  }

  std::exception_ptr failure;

 private:
  struct Object {
    Part part;
    std::vector<std::size_t> lengths;
  };

  void parse() {
    const std::unique_ptr<rdata_parser_t, void (*)(rdata_parser_t*)> owner(rdata_parser_init(),
                                                                           rdata_parser_free);
    rdata_parser_t* parser = owner.get();
    rdata_set_open_handler(parser, MemoryFile::open);
    rdata_set_close_handler(parser, MemoryFile::close);
    rdata_set_read_handler(parser, MemoryFile::read);
    rdata_set_seek_handler(parser, MemoryFile::seek<rdata_io_flags_t>);
    rdata_set_io_ctx(parser, &memory_);
    rdata_set_table_handler(parser, Callback<&RReader::on_object>::call);
    rdata_set_column_handler(parser, Callback<&RReader::on_column>::call);
    rdata_set_column_name_handler(parser, Callback<&RReader::on_name>::call);
    rdata_set_text_value_handler(parser, Callback<&RReader::on_text>::call);
    rdata_set_value_label_handler(parser, Callback<&RReader::on_level>::call);
    memory_.position = 0;
    objects_.assign(1, {});
    levels_.clear();
    const rdata_error_t error = rdata_parse(parser, "", this);
    if (failure) std::rethrow_exception(failure);
    if (error != RDATA_OK) {
      throw InputError(
          "{}: cannot read this R file ({}). It is damaged, or holds a kind of object that "
          "librdata does not know. {}",
          table_.source, rdata_error_message(error), kResave);
    }
  }

  [[noreturn]] void refuse_column(std::string_view cause) const {
    throw InputError("{}: column \"{}\" {}", table_.source, name_, cause);
  }

  int on_object(const char* name) {
    finish_text();
    levels_.clear();
    objects_.push_back({{name == nullptr ? "" : name, {}}, {}});
    return 0;
  }

  int on_name(const char* name, int /*index*/) {
    objects_.back().part.columns.push_back(repair_text(name == nullptr ? "" : name));
    return 0;
  }

  /// A factor's levels come before its codes.
  int on_level(const char* level, int /*index*/) {
    levels_.emplace_back(level == nullptr ? "" : level);
    return 0;
  }

  int on_column(const char* /*name*/, rdata_type_t type, void* data, long count) {
    finish_text();
    const std::vector<std::string> levels = std::exchange(levels_, {});
    const std::size_t position = objects_.back().lengths.size();
    objects_.back().lengths.push_back(count);
    if (chosen_ != objects_.size() - 1 || !options_.wants(table_.names.at(position))) return 0;
    name_ = table_.names[position];
    if (count != table_.rows()) refuse_column("is not as long as the others");
    if (type == RDATA_TYPE_STRING) {
      text_.emplace();
      text_start_ = memory_.position;
    } else if (type == RDATA_TYPE_REAL) {
      table_.load(name_, reals({static_cast<const double*>(data), table_.rows()}));
    } else if (type == RDATA_TYPE_INT32 || type == RDATA_TYPE_LOGICAL) {
      table_.load(name_, integers({static_cast<const std::int32_t*>(data), table_.rows()}, levels));
    } else {
      // librdata does not say whether a date is stored in 4 bytes or in 8.
      refuse_column("holds dates. In R, convert it with as.numeric() or format()");
    }
    return 0;
  }

  Column reals(std::span<const double> values) const {
    if (std::ranges::any_of(values, [](double x) { return std::fpclassify(x) == FP_SUBNORMAL; })) {
      refuse_column(
          "seems to be of class integer64. In R, convert it with as.numeric() or format()");
    }
    return Column::of({values.begin(), values.end()});
  }

  Column integers(std::span<const std::int32_t> values,
                  const std::vector<std::string>& levels) const {
    if (levels.empty()) {
      std::vector<double> numbers(values.size());
      std::ranges::transform(values, numbers.begin(),
                             [](std::int32_t x) { return x == INT32_MIN ? kNoNumber : x; });
      return Column::of(std::move(numbers));
    }
    LabelledColumn labels;
    for (const std::int32_t code : values) {
      if (code != INT32_MIN && (code < 1 || std::cmp_greater(code, levels.size()))) {
        refuse_column("is a factor with a code that has no level");
      }
      labels.add(code == INT32_MIN ? "" : trim(levels[code - 1]));
    }
    Column factor = std::move(labels).finish();
    factor.categorical = true;
    return factor;
  }

  int on_text(const char* text, int /*index*/) {
    if (!text_) return 0;
    // Text that consumed no bytes is R's deferred as.character() of numbers. librdata rounds those
    // to whole numbers and spells NA as a number.
    if (memory_.position == text_start_) {
      refuse_column(
          fmt::format("was made by as.character(), which librdata misreads. {}", kResave));
    }
    text_->add(trim(text == nullptr ? "" : text));
    return 0;
  }

  void finish_text() {
    if (text_) table_.load(name_, std::move(*text_).finish());
    text_.reset();
  }

  MemoryFile memory_;
  const ReadOptions& options_;
  Table table_;
  std::vector<Object> objects_;
  std::optional<std::size_t> chosen_;
  /// The column being read.
  std::string name_;
  std::vector<std::string> levels_;
  std::optional<LabelledColumn> text_;
  std::size_t text_start_ = 0;
};

}  // namespace

Table read_r_data(std::string_view bytes, const std::string& file, const ReadOptions& options) {
  return RReader(bytes, file, options).read();
}

}  // namespace jackpot::formats

#endif
