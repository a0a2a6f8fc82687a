#include "core/population/formats/r_plain.hpp"

#include <algorithm>
#include <bit>
#include <boost/endian/conversion.hpp>
#include <cmath>

#include "core/population/formats/expansion.hpp"
#include "core/population/formats/r_vectors.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot::formats {
namespace {

bool is_data_frame(const RObject& object) {
  return unwrapped(object).type == RObject::kList && is_r_text(object.attribute("names")) &&
         inherits(object, "data.frame");
}

/// The codes that a column of class haven_labelled_spss declares to be missing.
class DeclaredMissing {
 public:
  explicit DeclaredMissing(const RObject& column) {
    if (const RObject* values = column.attribute("na_values")) {
      const RNumbers codes(*values);
      for (std::size_t i = 0; i < codes.length; ++i) ranges_.emplace_back(codes[i], codes[i]);
    }
    if (const RObject* range = column.attribute("na_range")) {
      const RNumbers ends(*range);
      if (ends.length == 2) ranges_.emplace_back(ends[0], ends[1]);
    }
  }

  bool empty() const { return ranges_.empty(); }
  bool contains(double x) const {
    return std::ranges::any_of(ranges_,
                               [&](auto range) { return x >= range.first && x <= range.second; });
  }

 private:
  std::vector<std::pair<double, double>> ranges_;
};

class RWriter {
 public:
  /// Format 2 declares no encoding, so librdata leaves the text as it is.
  RWriter(std::string_view bytes, const std::string& file, const ReadOptions& options)
      : out("RDX2\nX\n"), decoder_(bytes, file, options.encoding) {
    for (const std::uint32_t version : {2, 0x030000, 0x020300}) word(version);
  }

  void frame(const RObject& object) {
    tag(object.tag.empty() ? "data" : object.tag);
    word(RObject::kList | RObject::kIsObject | RObject::kHasAttributes);
    word(unwrapped(object).length);
    for (const RObject& values : unwrapped(object).items) column(values);
    attribute("names", *object.attribute("names"));
  }

  void end_pairs() { word(RObject::kNull); }

  std::string out;

 private:
  template <class Unsigned>
  void append(Unsigned value) {
    boost::endian::native_to_big_inplace(value);
    out.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void word(std::uint32_t value) { append(value); }
  void real(double value) { append(std::bit_cast<std::uint64_t>(value)); }

  void characters(std::string_view text) {
    word(RObject::kCharacters);
    word(text.size());
    out += text;
  }

  void tag(std::string_view name) {
    word(RObject::kPairs | RObject::kHasTag);
    word(RObject::kSymbol);
    characters(name);
  }

  void attribute(std::string_view name, const RObject& value) {
    tag(name);
    text(value);
    end_pairs();
  }

  void start(std::uint32_t type, std::uint32_t length) {
    word(type);
    word(length);
  }

  void text(const RObject& vector) {
    std::vector<std::string> missing;
    if (const RObject* codes = vector.attribute("na_values"); is_r_text(codes)) {
      decoder_.for_each(*codes, [&](std::string_view code) { missing.emplace_back(code); });
    }
    start(RObject::kStrings, r_text_length(vector));
    decoder_.for_each(vector, [&](std::string_view label) {
      characters(std::ranges::count(missing, label) > 0 ? "" : label);
    });
  }

  /// bit64 keeps each integer in the bytes of a double. If any exceeds 2^53, all become text.
  void long_integers(const RNumbers& bits) {
    const auto value = [&](std::size_t i) { return std::bit_cast<std::int64_t>(bits[i]); };
    bool fit = true;
    for (std::size_t i = 0; i < bits.length; ++i) {
      fit = fit && (value(i) == INT64_MIN || std::abs(value(i)) <= std::int64_t{1} << 53);
    }
    start(fit ? RObject::kReal : RObject::kStrings, bits.length);
    for (std::size_t i = 0; i < bits.length; ++i) {
      const bool missing = value(i) == INT64_MIN;
      if (fit) {
        real(missing ? kNoNumber : static_cast<double>(value(i)));
      } else {
        characters(missing ? "" : std::to_string(value(i)));
      }
    }
  }

  void column(const RObject& wrapped) {
    if (has_several_columns(wrapped)) return start(RObject::kReal, 0);
    if (is_r_text(&wrapped)) return text(wrapped);
    const RNumbers numbers(wrapped);
    const RObject& vector = unwrapped(wrapped);
    if (vector.type == RObject::kReal && inherits(wrapped, "integer64")) {
      return long_integers(numbers);
    }
    const RObject* levels = wrapped.attribute("levels");
    const bool is_factor = inherits(wrapped, "factor") && is_r_text(levels);
    const std::uint32_t flags = is_factor ? RObject::kHasAttributes : 0;
    const DeclaredMissing missing(wrapped);
    if (missing.empty() && (vector.type == RObject::kLogical || vector.type == RObject::kInteger ||
                            vector.type == RObject::kReal)) {
      start(vector.type | flags, vector.length);
      out += vector.bytes;
    } else {
      start(RObject::kReal | flags, numbers.length);
      for (std::size_t i = 0; i < numbers.length; ++i) {
        real(missing.contains(numbers[i]) ? kNoNumber : numbers[i]);
      }
    }
    if (is_factor) attribute("levels", *levels);
  }

  RTextDecoder decoder_;
};

/// The bytes that the object's compact sequences (a first value and a step) take when written out.
std::size_t expanded_size(const RObject& object) {
  if (object.compact_class.starts_with("compact_")) return std::size_t{8} * RNumbers(object).length;
  std::size_t size = 0;
  for (const RObject& item : object.items) size += expanded_size(item);
  for (const RObject& attribute : object.attributes) size += expanded_size(attribute);
  return size;
}

}  // namespace

std::string plain_r_workspace(std::string_view bytes, const std::string& file,
                              const ReadOptions& options) {
  std::vector<RObject> frames = read_r_objects(bytes, file);
  std::erase_if(frames, [](const RObject& object) { return !is_data_frame(object); });
  std::size_t size = 0;
  for (const RObject& frame : frames) size += expanded_size(frame);
  ExpansionLimit(bytes, file, options).check(size);
  RWriter writer(bytes, file, options);
  writer.out.reserve(bytes.size() + size);
  for (const RObject& frame : frames) writer.frame(frame);
  writer.end_pairs();
  return std::move(writer.out);
}

}  // namespace jackpot::formats
