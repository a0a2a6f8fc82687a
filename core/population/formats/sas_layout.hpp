#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/index.hpp"

namespace jackpot::formats {

struct TransportMember {
  std::string name;
  std::string_view bytes;
  /// With this in front, the member is a transport file of its own.
  std::string_view library_header;
};

/// The data sets of a SAS transport file; at least one. Refuses a file that ends inside a record
/// or a row.
std::vector<TransportMember> split_transport_file(std::string_view bytes, const std::string& file);

struct SasRows {
  /// Counting the deleted ones.
  std::uint64_t stored = 0;
  std::uint64_t deleted = 0;
  /// If some are deleted, the positions of the others, as far as the pages show them.
  std::vector<Index> live;
};

/// What a .sas7bdat file says of its rows; all zero if it is too damaged to tell.
SasRows find_sas_rows(std::string_view bytes);

}  // namespace jackpot::formats
