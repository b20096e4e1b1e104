find_package(GTest REQUIRED)

# Lets mpirun start three ranks on two cores, also as root, and start quickly.
set(test_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none ASAN_OPTIONS=detect_leaks=0
  STARCELL_SOURCE=${PROJECT_SOURCE_DIR} STARCELL_BUILD=${PROJECT_BINARY_DIR} PYTHONDONTWRITEBYTECODE=1)

function(starcell_test_settings target)
  starcell_compile_settings(${target})
  target_compile_options(${target} PRIVATE -O0)
  target_include_directories(${target} PRIVATE . ../abaqus_bridge)
endfunction()

# Runs whole jobs inside a test, and brings a main() that starts MPI.
add_library(test_jobs STATIC support/jobs.cc)
starcell_test_settings(test_jobs)
target_link_libraries(test_jobs PUBLIC starcell_input starcell_analysis GTest::gtest ZLIB::ZLIB)
add_dependencies(test_jobs starcell_octree_dealii)

# The tests in one folder. PARALLEL ones also run on two and three ranks.
function(starcell_test folder)
  cmake_parse_arguments(test "PARALLEL" "" "" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(test_${folder} ${sources})
  starcell_test_settings(test_${folder})
  target_link_libraries(test_${folder} PRIVATE ${test_UNPARSED_ARGUMENTS})
  add_test(NAME ${folder} COMMAND test_${folder})
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 900)
  foreach(ranks IN ITEMS 2 3)
    if(test_PARALLEL)
      add_test(NAME ${folder}_on_${ranks}
        COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_${folder}>)
      set_tests_properties(${folder}_on_${ranks} PROPERTIES
        ENVIRONMENT "${test_environment}" TIMEOUT 900 PROCESSORS 2)
    endif()
  endforeach()
endfunction()

starcell_test(base starcell_element GTest::gtest_main)
starcell_test(element starcell_eigen_route nlohmann_json::nlohmann_json GTest::gtest_main)
starcell_test(interface starcell_interface GTest::gtest_main)
# Clang names two of deal.II's Trilinos templates otherwise than the GCC that built the library.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  starcell_test(dealii PARALLEL Starcell::dealii GTest::gtest)
endif()
foreach(folder IN ITEMS geometry mesh octree solver analysis input)
  starcell_test(${folder} PARALLEL test_jobs)
endforeach()

add_executable(print_matrices host/print_matrices.cc)
starcell_test_settings(print_matrices)
target_link_libraries(print_matrices PRIVATE starcell_uel_static)

# These are linked elsewhere, with sanitizers. Compiling them here keeps them under the same checks.
add_library(linked_elsewhere OBJECT host/threads.cc fuzz/fuzzer.cc ../doc/plugin/example.cc)
starcell_test_settings(linked_elsewhere)
target_link_libraries(linked_elsewhere PRIVATE starcell_input)
if(CMAKE_CXX_FLAGS_RELEASE MATCHES fuzzer-no-link)
  add_executable(fuzzer fuzz/fuzzer.cc)
  starcell_test_settings(fuzzer)
  target_link_libraries(fuzzer PRIVATE starcell_input ZLIB::ZLIB -fsanitize=fuzzer)
endif()
add_library(tutorial_checked OBJECT EXCLUDE_FROM_ALL ../doc/tutorial/tutorial.cc)
starcell_test_settings(tutorial_checked)
target_link_libraries(tutorial_checked PRIVATE Starcell::dealii)

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "program_\\1" name ${file})
  add_test(NAME ${name} COMMAND /usr/bin/python3 -m pytest -q -p no:cacheprovider ${file})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 1800)
endforeach()
