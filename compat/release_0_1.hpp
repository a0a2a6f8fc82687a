#pragma once

// Functions that release 0.1 declared, and that the program no longer uses. The install includes
// this from each header that had one of them, so it includes none of those.

#include <string>
#include <string_view>

namespace jackpot {

struct Categories;
class LaneMatrix;
struct Outline;
struct Pools;
struct Precision;
class Settings;
class Stream;
struct Table;
struct Tally;
class Workspace;

/// By unit: how often it comes up in n - 1 draws with replacement from its pool of n.
LaneMatrix draw_all_but_one(const Pools& stage, Stream& stream, Workspace& workspace);
Table generate_table(const Settings& settings);
Categories categorise(const Table& table, const std::string& name, std::string_view place);
double watched_se(const Outline& outline, const Precision& precision, const Tally& tally);
void warn_of_origin(Outline& outline);
inline constexpr std::string_view kMixedOrigin = "mixed";

namespace formats {
std::string plain_r_workspace(std::string_view bytes, const std::string& file);
}

}  // namespace jackpot
