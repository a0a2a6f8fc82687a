# Builds the program into a package of R or Python:
#   cmake -DDESTINATION=FOLDER -P BuildProgram.cmake
# The variable JACKPOT_CMAKE_FLAGS may hold more flags for CMake.
cmake_minimum_required(VERSION 3.22)

get_filename_component(source ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
set(build ${DESTINATION}-build)
separate_arguments(flags NATIVE_COMMAND "$ENV{JACKPOT_CMAKE_FLAGS}")
# The larger units take up to 2.5 GB each.
cmake_host_system_information(RESULT machine QUERY NUMBER_OF_LOGICAL_CORES AVAILABLE_PHYSICAL_MEMORY)
list(GET machine 0 jobs)
list(GET machine 1 megabytes)
math(EXPR affordable "1 + ${megabytes} / 4000")
if(DEFINED ENV{CMAKE_BUILD_PARALLEL_LEVEL})
  set(jobs $ENV{CMAKE_BUILD_PARALLEL_LEVEL})
elseif(affordable LESS jobs)
  set(jobs ${affordable})
endif()

function(step failure)
  execute_process(COMMAND ${CMAKE_COMMAND} ${ARGN} RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    file(REMOVE_RECURSE ${build})
    message(FATAL_ERROR "${failure}\nOr install a package that already holds the program: see "
                        "docs/install.md in Jackpot's source.")
  endif()
endfunction()

step("Jackpot needs a C++20 compiler, make, and Boost's headers; the message above says what is \
missing. On Debian or Ubuntu: apt install g++ make libboost-dev. On macOS: xcode-select --install, and \
brew install boost."
     -S ${source} -B ${build} --log-level=WARNING -DJACKPOT_MPI=OFF -DJACKPOT_PROGRAM_ONLY=ON
     -DJACKPOT_FETCH=ON -DCMAKE_INSTALL_LIBDIR=lib ${flags})
step("Jackpot did not compile. It needs GCC 11 or Clang 14, or later, and 2.5 GB of memory."
     --build ${build} --parallel ${jobs})
step("Jackpot could not be copied to ${DESTINATION}." --install ${build} --prefix ${DESTINATION} --strip)
file(REMOVE_RECURSE ${build})
