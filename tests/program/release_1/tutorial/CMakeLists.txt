cmake_minimum_required(VERSION 3.22)
project(StarcellTutorial LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
find_package(Starcell REQUIRED COMPONENTS dealii)

add_executable(tutorial tutorial.cc)
target_link_libraries(tutorial PRIVATE Starcell::dealii)
