find_package(benchmark REQUIRED)

add_executable(jackpot_benchmarks)
jackpot_add_folders(jackpot_benchmarks micro)
target_link_libraries(jackpot_benchmarks PRIVATE Jackpot::jackpot benchmark::benchmark_main)
set_target_properties(jackpot_benchmarks PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
