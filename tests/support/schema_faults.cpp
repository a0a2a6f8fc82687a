#include "tests/support/schema_faults.hpp"

#define VALIJSON_USE_EXCEPTIONS 1
#include <valijson/adapters/nlohmann_json_adapter.hpp>
#include <valijson/schema.hpp>
#include <valijson/schema_parser.hpp>
#include <valijson/validator.hpp>

#include "core/base/error.hpp"
#include "core/base/files.hpp"
#include "tests/support/files.hpp"

namespace jackpot::testing {

std::string schema_faults(const std::string& study) {
  using Adapter = valijson::adapters::NlohmannJsonAdapter;
  static const nlohmann::json kText =
      nlohmann::json::parse(read_file(source_path("configs/study.schema.json")));
  valijson::Schema schema;
  valijson::SchemaParser(valijson::SchemaParser::kDraft7).populateSchema(Adapter(kText), schema);
  const nlohmann::json document = nlohmann::json::parse(study);
  valijson::ValidationResults results;
  if (valijson::Validator().validate(schema, Adapter(document), &results)) return "";
  std::string faults = "invalid:\n";
  for (const auto& error : results)
    faults += fmt::format("{}: {}\n", join(error.context, ""), error.description);
  return faults;
}

}  // namespace jackpot::testing
