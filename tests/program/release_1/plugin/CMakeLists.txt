cmake_minimum_required(VERSION 3.22)
project(StarcellPlugin LANGUAGES CXX)

find_package(Starcell REQUIRED)

add_library(example MODULE example.cc)
target_link_libraries(example PRIVATE Starcell::octree)
