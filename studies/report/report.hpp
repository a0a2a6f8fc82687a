#pragma once

#include <filesystem>

namespace jackpot {

/// Writes report.html, tables.md, tables.tex and plots/*.svg in the folder of a run, of a paper, or
/// of several of those. It reads only their CSV files and manifests.
void write_report(const std::filesystem::path& folder);

}  // namespace jackpot
