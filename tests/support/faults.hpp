#pragma once

#include "core/base/files.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {

inline std::filesystem::path fault_path(const std::string& name,
                                        const std::string& file = "study.json") {
  return source_path("tests/fixtures/faults") / name / file;
}

/// A study of tests/fixtures/faults, with its own population if it has one there.
inline TestStudy fault(const std::string& name, const std::string& file = "study.json") {
  const Json study = Json::parse(read_file(fault_path(name, file)));
  const std::filesystem::path own = fault_path(name, study["population"].value("file", ""));
  return TestStudy(study, std::filesystem::is_regular_file(own) ? read_file(own) : "");
}

}  // namespace jackpot::testing
