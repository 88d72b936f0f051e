cmake_minimum_required(VERSION 3.25)
project(dig LANGUAGES CXX)

find_package(karst REQUIRED)
add_executable(dig dig.cc)
target_link_libraries(dig PRIVATE karst::sdk)
