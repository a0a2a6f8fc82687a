#pragma once

#include <filesystem>

namespace jackpot {

/// Writes report.html, tables.md, tables.tex and plots/*.svg in the folder of a run, of a paper, or
/// of several of those. It reads only what is saved there, and needs no study file or population.
void write_report(const std::filesystem::path& folder);

}  // namespace jackpot
