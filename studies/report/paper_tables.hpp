#pragma once

#include <filesystem>

#include "studies/report/document.hpp"

namespace jackpot {

/// Our values beside the printed ones, from a comparison.csv. The plot's name starts with `prefix`.
void add_comparison(Document& document, const std::filesystem::path& file, int level,
                    const std::string& prefix);

/// The verdicts on a paper's claims, from a findings.csv.
void add_findings(Document& document, const std::filesystem::path& file, int level);

}  // namespace jackpot
