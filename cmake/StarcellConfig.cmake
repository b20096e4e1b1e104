# Starcell::model and Starcell::octree serve plugins. The component "dealii" adds Starcell::dealii,
# which brings deal.II along, for programs that use DealiiCells.
include(${CMAKE_CURRENT_LIST_DIR}/StarcellTargets.cmake)

if("dealii" IN_LIST Starcell_FIND_COMPONENTS AND NOT TARGET Starcell::dealii)
  include(${CMAKE_CURRENT_LIST_DIR}/DealII.cmake)
  add_library(Starcell::dealii INTERFACE IMPORTED)
  target_link_libraries(Starcell::dealii INTERFACE Starcell::octree_dealii starcell_dealii)
endif()
