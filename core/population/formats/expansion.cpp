#include "core/population/formats/expansion.hpp"

#include <algorithm>
#include <utility>

#include "core/base/error.hpp"

namespace jackpot::formats {

ExpansionLimit::ExpansionLimit(std::string_view bytes, std::string file, const ReadOptions& options,
                               std::size_t floor)
    : file_(std::move(file)),
      most_(std::max(floor, kRatio * options.size_on_disk.value_or(bytes.size()))) {}

void ExpansionLimit::check(std::size_t size) const {
  if (size <= most_) return;
  throw InputError(
      "{}: it expands to more than {} MiB, the limit for a file of its size. If it is meant to, "
      "unpack it, or save it as plain CSV",
      file_, most_ >> 20);
}

}  // namespace jackpot::formats
