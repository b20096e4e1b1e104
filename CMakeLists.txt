cmake_minimum_required(VERSION 3.22)
project(Starcell VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Solid mechanics on polyhedral cells, from scans, STL parts and ABAQUS decks")

option(STARCELL_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Layers.cmake)
include(cmake/Dependencies.cmake)

# A layer is one shared library, Starcell::NAME. It passes on the layers that it USES, and keeps to
# itself what it NEEDS of other people's code.
function(starcell_layer name)
  cmake_parse_arguments(layer "" "" "USES;NEEDS" ${ARGN})
  if(NOT TARGET starcell_${name}_objects)
    starcell_objects(${name})
  endif()
  list(TRANSFORM layer_USES PREPEND starcell_)
  target_link_libraries(starcell_${name}_objects PRIVATE ${layer_NEEDS})
  add_library(starcell_${name} SHARED $<TARGET_OBJECTS:starcell_${name}_objects>)
  add_library(Starcell::${name} ALIAS starcell_${name})
  target_link_libraries(starcell_${name} PUBLIC ${layer_USES} PRIVATE ${layer_NEEDS})
  target_compile_features(starcell_${name} PUBLIC cxx_std_17)
  target_include_directories(starcell_${name} PUBLIC
    $<BUILD_INTERFACE:${starcell_root}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  set_target_properties(starcell_${name} PROPERTIES EXPORT_NAME ${name} INSTALL_RPATH $ORIGIN
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  set(starcell_layers ${starcell_layers} starcell_${name} PARENT_SCOPE)
endfunction()

starcell_layer(base)
starcell_layer(element USES base)
starcell_layer(model USES element NEEDS PkgConfig::muparser)
starcell_layer(geometry USES model NEEDS TIFF::TIFF PNG::PNG ZLIB::ZLIB)
starcell_layer(mesh USES model NEEDS MPI::MPI_CXX starcell_zoltan)
starcell_layer(octree USES geometry mesh NEEDS starcell_dealii ${CMAKE_DL_LIBS})
starcell_layer(interface USES mesh)
starcell_layer(solver USES interface NEEDS starcell_petsc)
starcell_layer(analysis USES solver octree NEEDS fmt::fmt)
starcell_layer(input USES octree interface NEEDS pugixml::pugixml ZLIB::ZLIB)
starcell_layer(output USES analysis NEEDS nlohmann_json::nlohmann_json fmt::fmt)

# The octree layer's use of deal.II is a library of its own, which is loaded only when it is needed.
# The layer itself takes only p4est from deal.II's libraries.
starcell_objects(octree_dealii octree/dealii)
starcell_layer(octree_dealii USES octree NEEDS starcell_dealii)
target_compile_definitions(starcell_octree_objects PRIVATE
  STARCELL_DEALII_LIBRARY="${CMAKE_SHARED_LIBRARY_PREFIX}starcell_octree_dealii${CMAKE_SHARED_LIBRARY_SUFFIX}")

add_subdirectory(abaqus_bridge)

include(cmake/Embed.cmake)
starcell_embed(starcell_output three ${THREE_JS})
starcell_embed(starcell_output orbit_controls ${ORBIT_CONTROLS_JS})
starcell_embed(starcell_output chart ${CHART_JS})
starcell_embed(starcell_output report_html ${starcell_root}/source/output/report/page.html)
starcell_embed(starcell_output report_page ${starcell_root}/source/output/report/page.js)
starcell_embed(starcell_output report_view ${starcell_root}/source/output/report/view.js)
starcell_embed(starcell_output user_element ${PROJECT_BINARY_DIR}/starcell_uel.cpp)
add_dependencies(starcell_output starcell_uel_source)
target_compile_definitions(starcell_output_objects PRIVATE STARCELL_VERSION="${PROJECT_VERSION}")

add_executable(starcell source/main.cc source/program/commands.cc source/program/machine.cc)
starcell_compile_settings(starcell)
add_dependencies(starcell starcell_octree_dealii)
target_link_libraries(starcell PRIVATE starcell_input starcell_output CLI11::CLI11)
set_source_files_properties(source/main.cc PROPERTIES COMPILE_OPTIONS -O0 COMPILE_DEFINITIONS
  "STARCELL_DEAL_II_VERSION=\"${DEAL_II_PACKAGE_VERSION}\";\
STARCELL_P4EST_VERSION=\"${DEAL_II_P4EST_VERSION}\";\
STARCELL_TRILINOS_VERSION=\"${DEAL_II_TRILINOS_VERSION}\"")

# For a project that takes Starcell by FetchContent.
add_library(starcell_with_dealii INTERFACE)
target_link_libraries(starcell_with_dealii INTERFACE starcell_octree_dealii starcell_dealii)
add_library(Starcell::dealii ALIAS starcell_with_dealii)

include(cmake/Install.cmake)

if(STARCELL_TESTS)
  add_library(starcell_eigen_route STATIC source/element/reference/eigen_route.cc)
  target_link_libraries(starcell_eigen_route PUBLIC starcell_element PkgConfig::openblas)
  starcell_compile_settings(starcell_eigen_route)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
