#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/population/table/read_options.hpp"
#include "core/population/table/table.hpp"

/// The readers of binary formats. Each throws an InputError that names the missing library if it
/// was not built in.
namespace jackpot::formats {

enum class StatFormat { kStata, kSpss, kSpssPortable, kSas, kSasTransport };

/// Undoes gzip, bzip2, xz or zstd compression; returns other bytes as they are.
std::string decompress(std::string bytes, const std::string& file);
std::string decompress(std::string bytes, const std::string& file, const ReadOptions& options);

struct ArchivedFile {
  std::string name;
  std::string bytes;
};

/// The only file in a zip archive, or the one that `table` names. Absent if it is a workbook.
std::optional<ArchivedFile> unzip(std::string_view bytes, const std::string& file,
                                  const ReadOptions& options);

/// A data frame from R's save() or saveRDS(), uncompressed.
Table read_r_data(std::string_view bytes, const std::string& file, const ReadOptions& options);
Table read_stat(std::string_view bytes, StatFormat format, const std::string& file,
                const ReadOptions& options);
Table read_xlsx(std::string_view bytes, const std::string& file, const ReadOptions& options);

/// One of the data frames or sheets in a file.
struct Part {
  std::string name;
  std::vector<std::string> columns;
};

/// The part that `table` names, else the only one with the most of the wanted columns.
std::size_t choose_part(const std::vector<Part>& parts, std::string_view kind,
                        const std::string& file, const ReadOptions& options);

[[noreturn]] void refuse_unbuilt(const std::string& file, std::string_view format,
                                 std::string_view packages);

}  // namespace jackpot::formats
