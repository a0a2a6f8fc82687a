#pragma once

#include <functional>

#include "core/population/formats/r_objects.hpp"

namespace jackpot::formats {

/// The vector under any wrappers, which only record that it is sorted or carry attributes.
const RObject& unwrapped(const RObject& vector);

bool inherits(const RObject& object, std::string_view r_class);

/// Whether it is a matrix or array with other than one value a row.
bool has_several_columns(const RObject& vector);

/// Reads an integer or real vector, whether it is stored or is a compact sequence.
class RNumbers {
 public:
  explicit RNumbers(const RObject& wrapped);

  /// NaN for NA.
  double operator[](std::size_t i) const;

  /// 0 if it is any other kind of object.
  std::uint32_t length = 0;

 private:
  const RObject& stored_;
  double first_ = 0;
  double step_ = 0;
};

bool is_r_text(const RObject* vector);
std::uint32_t r_text_length(const RObject& wrapped);

/// Reads text as UTF-8. R marks a string as UTF-8 or Latin-1, or leaves it unmarked. An unmarked
/// string is in `encoding`, or if that is empty in the encoding that the file declares.
class RTextDecoder {
 public:
  RTextDecoder(std::string_view bytes, const std::string& file, const std::string& encoding);

  /// Visits each string of a text vector. NA comes as an empty string.
  void for_each(const RObject& wrapped, const std::function<void(std::string_view)>& visit) const;

 private:
  const std::string& file_;
  std::string unmarked_;
};

}  // namespace jackpot::formats
