# Read by find_package(Jackpot). Gives the target Jackpot::jackpot.
include(CMakeFindDependencyMacro)
find_dependency(fmt 9)
find_dependency(nlohmann_json 3.11)
include(${CMAKE_CURRENT_LIST_DIR}/JackpotTargets.cmake)
