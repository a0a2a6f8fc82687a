cmake_minimum_required(VERSION 3.22)
project(JackpotExamplePlugins LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
# As in Jackpot itself, so that every machine rounds alike.
add_compile_options(-ffp-contract=off)

find_package(Jackpot REQUIRED)

foreach(plugin sequential_poisson smooth_weights random_groups)
  add_library(${plugin} MODULE ${plugin}.cpp)
  target_link_libraries(${plugin} PRIVATE Jackpot::jackpot)
endforeach()
