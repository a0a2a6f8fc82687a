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
#include "core/population/formats/r_plain.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot::formats {
namespace {

/// The number of rows: a matrix column is longer than its frame, and a list column is empty.
std::size_t usual_length(const std::vector<std::size_t>& lengths) {
  std::size_t least = 0;
  for (const std::size_t length : lengths) {
    if (length > 0 && (least == 0 || length < least)) least = length;
  }
  return least;
}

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
    table_.number_rows(usual_length(frame.lengths));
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
      throw InputError("{}: cannot read this R file: {}", table_.source,
                       rdata_error_message(error));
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
    if (count != table_.rows()) {
      refuse_column(
          "is a list or a matrix, or a package's own kind of vector: not one plain value a row");
    }
    if (type == RDATA_TYPE_STRING) {
      text_.emplace();
    } else if (type == RDATA_TYPE_REAL) {
      const auto* values = static_cast<const double*>(data);
      table_.load(name_, with_levels({values, values + count}, levels));
    } else {
      const auto* values = static_cast<const std::int32_t*>(data);
      std::vector<double> numbers(count);
      std::transform(values, values + count, numbers.begin(),
                     [](std::int32_t x) { return x == INT32_MIN ? kNoNumber : x; });
      table_.load(name_, with_levels(std::move(numbers), levels));
    }
    return 0;
  }

  /// The numbers as they are or, given `levels`, the factor whose codes they are.
  Column with_levels(std::vector<double> codes, const std::vector<std::string>& levels) const {
    if (levels.empty()) return Column::of(std::move(codes));
    LabelledColumn labels;
    for (const double code : codes) {
      if (code < 1 || code > static_cast<double>(levels.size())) {
        refuse_column("is a factor with a code that has no level");
      }
      labels.add(std::isnan(code) ? "" : trim(levels[static_cast<std::size_t>(code) - 1]));
    }
    Column factor = std::move(labels).finish();
    factor.categorical = true;
    std::vector<std::string> trimmed(levels.size());
    std::ranges::transform(levels, trimmed.begin(), trim);
    factor.order = LevelOrder::of(LevelOrder::Source::kData, trimmed);
    return factor;
  }

  int on_text(const char* text, int /*index*/) {
    if (text_) text_->add(trim(text == nullptr ? "" : text));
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
};

}  // namespace

Table read_r_data(std::string_view bytes, const std::string& file, const ReadOptions& options) {
  const std::string plain = plain_r_workspace(bytes, file, options);
  return RReader(plain, file, options).read();
}

}  // namespace jackpot::formats

#endif
