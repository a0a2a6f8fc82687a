#include "core/population/formats/r_vectors.hpp"

#include <bit>
#include <boost/endian/conversion.hpp>
#include <cmath>

#include "core/base/error.hpp"
#include "core/population/table/table.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot::formats {
namespace {

constexpr std::uint32_t kMarkedLatin1 = 1 << 14;
constexpr std::uint32_t kMarkedUtf8 = 1 << 15;

/// Calls `visit` with each stored string's flags and bytes. The scanner has checked the lengths.
template <class Visit>
void for_each_stored_string(const RObject& vector, const Visit& visit) {
  const auto* at = reinterpret_cast<const unsigned char*>(vector.bytes.data());
  for (std::uint32_t i = 0; vector.type == RObject::kStrings && i < vector.length; ++i) {
    const std::uint32_t declared = boost::endian::load_big_u32(at + 4);
    const std::size_t length = declared == UINT32_MAX ? 0 : declared;
    visit(boost::endian::load_big_u32(at),
          std::string_view(reinterpret_cast<const char*>(at + 8), length));
    at += 8 + length;
  }
}

/// The numbers of a vector that as.character() has put off converting.
RNumbers deferred_numbers(const RObject& vector) {
  const RObject& state = vector.items[0];
  return RNumbers(state.items.empty() ? state : state.items[0]);
}

}  // namespace

const RObject& unwrapped(const RObject& vector) {
  // The arrow package saves the plain vector as the state of its own.
  if (vector.compact_class.starts_with("arrow::")) return unwrapped(vector.items[0]);
  if (!vector.compact_class.starts_with("wrap_") || vector.items[0].items.empty()) return vector;
  return unwrapped(vector.items[0].items[0]);
}

bool inherits(const RObject& object, std::string_view r_class) {
  const RObject* classes = object.attribute("class");
  if (classes == nullptr) return false;
  bool found = false;
  const auto compare = [&](std::uint32_t, std::string_view name) { found |= name == r_class; };
  for_each_stored_string(unwrapped(*classes), compare);
  // An S4 object lists the S3 classes that it extends in an attribute of their own.
  if (const RObject* base = object.attribute(".S3Class")) {
    for_each_stored_string(unwrapped(*base), compare);
  }
  return found;
}

bool has_several_columns(const RObject& vector) {
  const RObject* dimensions = vector.attribute("dim");
  if (dimensions == nullptr) return false;
  const RNumbers extents(*dimensions);
  for (std::size_t i = 1; i < extents.length; ++i) {
    if (extents[i] != 1) return true;
  }
  return false;
}

RNumbers::RNumbers(const RObject& wrapped) : stored_(unwrapped(wrapped)) {
  if (stored_.type == RObject::kInteger || stored_.type == RObject::kReal) length = stored_.length;
  if (stored_.compact_class != "compact_intseq" && stored_.compact_class != "compact_realseq") {
    return;
  }
  const RNumbers state(stored_.items[0]);
  if (state.length != 3 || !(state[0] >= 0 && state[0] <= kMostRows)) return;
  length = static_cast<std::uint32_t>(state[0]);
  first_ = state[1];
  step_ = state[2];
}

double RNumbers::operator[](std::size_t i) const {
  const auto* bytes = reinterpret_cast<const unsigned char*>(stored_.bytes.data());
  if (stored_.type == RObject::kReal) {
    return std::bit_cast<double>(boost::endian::load_big_u64(bytes + 8 * i));
  }
  if (stored_.type != RObject::kInteger) return first_ + step_ * static_cast<double>(i);
  const std::int32_t value = boost::endian::load_big_s32(bytes + 4 * i);
  return value == INT32_MIN ? kNoNumber : value;
}

bool is_r_text(const RObject* vector) {
  return vector != nullptr && (unwrapped(*vector).type == RObject::kStrings ||
                               unwrapped(*vector).compact_class == "deferred_string");
}

std::uint32_t r_text_length(const RObject& wrapped) {
  const RObject& vector = unwrapped(wrapped);
  return vector.type == RObject::kStrings ? vector.length : deferred_numbers(vector).length;
}

RTextDecoder::RTextDecoder(std::string_view bytes, const std::string& file,
                           const std::string& encoding)
    : file_(file), unmarked_(encoding.empty() ? read_r_encoding(bytes, file) : encoding) {
  if (encoding.empty() && unmarked_ == "unknown") unmarked_.clear();
}

void RTextDecoder::for_each(const RObject& wrapped,
                            const std::function<void(std::string_view)>& visit) const {
  const RObject& vector = unwrapped(wrapped);
  if (vector.type != RObject::kStrings) {
    const RNumbers numbers = deferred_numbers(vector);
    for (std::size_t i = 0; i < numbers.length; ++i) {
      visit(std::isnan(numbers[i]) ? "" : fmt::format("{:.15g}", numbers[i]));
    }
    return;
  }
  for_each_stored_string(vector, [&](std::uint32_t flags, std::string_view text) {
    if ((flags & kMarkedUtf8) != 0 || is_ascii(text)) return visit(text);
    // By Latin-1, R means Windows-1252.
    const std::string encoding = (flags & kMarkedLatin1) != 0 ? "WINDOWS-1252" : unmarked_;
    const auto converted = encoding.empty() ? std::nullopt : to_utf8(text, encoding, file_);
    visit(converted ? *converted : repair_text(std::string(text)));
  });
}

}  // namespace jackpot::formats
