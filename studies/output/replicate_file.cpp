#include "studies/output/replicate_file.hpp"

#include <algorithm>
#include <charconv>

#include "core/base/error.hpp"
#include "core/base/file_writer.hpp"

namespace jackpot {
namespace {

/// The replicates `first` to `last` of one scenario, which are the bytes `begin` up to `end` of one
/// shard's file.
struct Stretch {
  std::uint64_t scenario;
  std::uint64_t first;
  std::uint64_t last;
  std::filesystem::path folder;
  std::uint64_t begin;
  std::uint64_t end;

  auto operator<=>(const Stretch&) const = default;
};

void add_stretches(ReplicateReader& reader, const std::filesystem::path& folder,
                   std::vector<Stretch>& all) {
  for (std::uint64_t scenario = 0; reader.next(); scenario = reader.scenario()) {
    if (reader.scenario() != scenario || reader.replicate() > all.back().last + 1)
      all.push_back({reader.scenario(), reader.replicate(), 0, folder, reader.begin(), 0});
    all.back().last = reader.replicate();
    all.back().end = reader.end();
  }
}

/// Whether the stretches hold, once each, the first K replicates of every scenario for one K > 0. A
/// scenario that has fewer than K, according to `replicates`, must be there in full.
bool leave_no_gap(const std::vector<Stretch>& sorted,
                  const std::vector<std::uint64_t>& replicates) {
  std::vector<std::uint64_t> reached(replicates.size());
  std::uint64_t kept = 0;
  for (const Stretch& stretch : sorted) {
    if (stretch.scenario > reached.size() || stretch.first != reached[stretch.scenario - 1] + 1)
      return false;
    reached[stretch.scenario - 1] = stretch.last;
    kept = std::max(kept, stretch.last);
  }
  return kept > 0 &&
         std::ranges::equal(reached, replicates, [&](std::uint64_t held, std::uint64_t all) {
           return held == std::min(kept, all);
         });
}

void copy_stretch(const Stretch& stretch, FileWriter& writer) {
  const std::filesystem::path path = stretch.folder / kReplicatesName;
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(stretch.begin));
  std::string buffer;
  for (std::uint64_t left = stretch.end - stretch.begin; left > 0; left -= buffer.size()) {
    buffer.resize(std::min<std::uint64_t>(left, 1 << 16));
    if (!file.read(buffer.data(), std::ssize(buffer)))
      throw InputError("{}: cannot read it to its end", path.string());
    writer.write(buffer);
  }
}

}  // namespace

ReplicateReader::ReplicateReader(const std::filesystem::path& folder)
    : path_(folder / kReplicatesName), file_(path_, std::ios::binary) {
  if (!read_line() || !line_.starts_with("scenario,replicate,")) refuse();
  header_ = csv_cells(line_);
}

void ReplicateReader::refuse() const {
  throw InputError(
      "{}: {} is not as run writes it. Remove the file, or repeat the run with --keep-replicates",
      path_.string(), row_ == 0 ? "its header" : fmt::format("row {}", row_));
}

std::size_t ReplicateReader::estimator_column(std::size_t labels) const {
  const std::size_t from_end = header_.back() == "truth" ? 7 : 6;
  if (header_.size() < 2 + labels + from_end || header_[header_.size() - from_end] != "estimator")
    refuse();
  return header_.size() - from_end;
}

bool ReplicateReader::read_line() {
  line_.clear();
  // A quoted label may hold line feeds.
  for (std::string more;
       (line_.empty() || std::ranges::count(line_, '"') % 2 != 0) && std::getline(file_, more);) {
    if (file_.eof()) refuse();
    line_.append(more).append("\n");
  }
  end_ += line_.size();
  return !line_.empty();
}

bool ReplicateReader::next() {
  ++row_;
  if (!read_line()) return false;
  const char* at = line_.data();
  for (std::uint64_t* number : {&scenario_, &replicate_}) {
    const auto [after, error] = std::from_chars(at, line_.data() + line_.size(), *number);
    if (error != std::errc() || *after != ',' || *number == 0) refuse();
    at = after + 1;
  }
  return true;
}

TextTable::Row ReplicateReader::cells() const {
  TextTable::Row cells = csv_cells(line_);
  if (cells.size() != header_.size()) refuse();
  return cells;
}

bool merge_replicate_files(const std::vector<std::filesystem::path>& shards,
                           const std::vector<std::uint64_t>& replicates,
                           const std::filesystem::path& out) {
  std::vector<Stretch> stretches;
  std::vector<TextTable::Row> headers;
  for (const std::filesystem::path& shard : shards) {
    if (!std::filesystem::exists(shard / kReplicatesName)) continue;
    ReplicateReader reader(shard);
    headers.push_back(reader.header());
    add_stretches(reader, shard, stretches);
  }
  if (headers.empty()) return true;
  std::ranges::sort(stretches);
  if (std::ranges::count(headers, headers[0]) != std::ssize(shards) ||
      !leave_no_gap(stretches, replicates))
    return false;
  FileWriter writer(out / kReplicatesName);
  writer.write(csv_line(headers[0]));
  for (const Stretch& stretch : stretches) copy_stretch(stretch, writer);
  writer.finish();
  return true;
}

}  // namespace jackpot
