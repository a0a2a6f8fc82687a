#include "core/population/formats/zip_archive.hpp"

#include "core/population/formats/formats.hpp"

#ifndef JACKPOT_HAS_XLSX

std::optional<jackpot::formats::ArchivedFile> jackpot::formats::unzip(
    std::string_view /*bytes*/, const std::string& file, const ReadOptions& /*options*/) {
  refuse_unbuilt(file, "Excel or zip", "libzip-dev and libpugixml-dev");
}

#else

#include <zip.h>

#include <filesystem>

#include "core/population/text/encoding.hpp"

namespace jackpot::formats {

ZipArchive::ZipArchive(std::string_view bytes, std::string file) : file_(std::move(file)) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_t* opened = zip_open_from_source(source, ZIP_RDONLY, nullptr);
  if (opened == nullptr) {
    zip_source_free(source);
    throw InputError("{}: this workbook or zip archive is damaged or cut short", file_);
  }
  archive_.reset(opened, zip_discard);
}

bool ZipArchive::has(const std::string& path) const {
  return zip_name_locate(archive_.get(), path.c_str(), ZIP_FL_NOCASE) >= 0;
}

std::vector<std::string> ZipArchive::files() const {
  std::vector<std::string> paths;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    const char* path = zip_get_name(archive_.get(), i, 0);
    if (path == nullptr) continue;
    const std::string name = std::filesystem::path(path).filename().string();
    if (!name.empty() && !name.starts_with('.')) paths.emplace_back(path);
  }
  return paths;
}

std::string ZipArchive::read(const std::string& path, const ExpansionLimit& limit) const {
  const auto refuse = [&](std::string_view cause) {
    throw InputError("{}: cannot read {} in it: {}", file_, excerpt(path), cause);
  };
  zip_stat_t declared;
  // The exact name comes first, since two files may differ only in case.
  if (zip_stat(archive_.get(), path.c_str(), 0, &declared) != 0 &&
      zip_stat(archive_.get(), path.c_str(), ZIP_FL_NOCASE, &declared) != 0) {
    refuse("it is absent");
  }
  limit.check(declared.size);
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> entry(
      zip_fopen_index(archive_.get(), declared.index, 0), zip_fclose);
  if (!entry) refuse(zip_strerror(archive_.get()));
  std::string content(declared.size, '\0');
  // The read past the end checks the CRC, and that the declared size was true.
  char beyond = 0;
  if (std::cmp_not_equal(zip_fread(entry.get(), content.data(), content.size()), content.size()) ||
      zip_fread(entry.get(), &beyond, 1) != 0) {
    refuse("it is damaged");
  }
  return content;
}

std::optional<ArchivedFile> unzip(std::string_view bytes, const std::string& file,
                                  const ReadOptions& options) {
  const ZipArchive archive(bytes, file);
  if (archive.has("_rels/.rels") || archive.has("xl/workbook.xml")) return std::nullopt;
  if (archive.has("mimetype") && archive.has("content.xml")) {
    throw InputError("{}: an OpenDocument file cannot be read. Save it as .xlsx or CSV", file);
  }
  std::vector<Part> parts;
  for (const std::string& path : archive.files()) parts.push_back({path, {}});
  ReadOptions by_name = options;
  by_name.widest_table = false;
  const std::string& name =
      parts[parts.size() == 1 ? 0 : choose_part(parts, "file", file, by_name)].name;
  return ArchivedFile{name, archive.read(name, ExpansionLimit(bytes, file, options))};
}

}  // namespace jackpot::formats

#endif
