cmake_minimum_required(VERSION 3.25)
project(karst VERSION 0.1.0 LANGUAGES C CXX)

include(GNUInstallDirs)

option(KARST_CLIENTS "Build the SDK, karst and karst-viewer too" ON)
option(KARST_TESTS "Build the tests and benchmarks" OFF)
option(KARST_WEB_VIEWER "Build the web viewer into the server, after npm ci in client/web" OFF)
# Most of a source's time would go into the same few libraries' headers.
option(CMAKE_UNITY_BUILD "Compile the sources of a folder as one file" ON)
set(KARST_SANITIZE "" CACHE STRING "The value for -fsanitize, if any")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
add_link_options(LINKER:--as-needed)
if(KARST_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${KARST_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${KARST_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Protobuf REQUIRED)
find_package(spdlog REQUIRED)
find_package(meshoptimizer REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
foreach(package IN ITEMS bullet-float64 CLI11 egl glew glm grpc++ libjwt libpng libpq libtiff-4
                         libxxhash libzstd openssl sqlite3 tomlplusplus zlib)
  pkg_check_modules(${package} REQUIRED QUIET IMPORTED_TARGET ${package})
endforeach()

add_custom_target(folders
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -P ${PROJECT_SOURCE_DIR}/scripts/lib/folders.cmake
  COMMENT "Checking includes against docs/architecture.md")

# Settings for all code of our own. Fused multiply-adds are off because the field must give the
# same bits here as in the shaders.
function(karst_settings target)
  add_dependencies(${target} folders)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -Werror -ffp-contract=off
                                           -Wno-missing-field-initializers
    # It takes a source in a unity build for a header.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# Loops over lanes become vector code only with these. They change no value.
function(karst_vectorize target)
  target_compile_options(${target} PRIVATE -fno-trapping-math -fno-math-errno
                                           $<$<CXX_COMPILER_ID:GNU>:-fpeel-loops>)
endfunction()

# karst_library(name FOLDER | SOURCES files... USES targets...). FOLDER takes all the sources of the
# current folder but main.cc.
function(karst_library name)
  cmake_parse_arguments(ARG "FOLDER" "" "SOURCES;USES" ${ARGN})
  if(ARG_FOLDER)
    file(GLOB ARG_SOURCES CONFIGURE_DEPENDS *.cc)
    list(FILTER ARG_SOURCES EXCLUDE REGEX "/main[.]cc$")
  endif()
  add_library(${name} STATIC ${ARG_SOURCES})
  target_link_libraries(${name} PUBLIC ${ARG_USES})
  karst_settings(${name})
endfunction()

function(karst_executable name)
  cmake_parse_arguments(ARG "" "" "SOURCES;USES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE ${ARG_USES})
  target_compile_definitions(${name} PRIVATE KARST_VERSION="${PROJECT_VERSION}")
  karst_settings(${name})
endfunction()

# An executable that users run.
add_custom_target(programs)
function(karst_program name)
  karst_executable(${name} ${ARGN})
  add_dependencies(programs ${name})
endfunction()

add_subdirectory(shaders)
add_subdirectory(proto)
add_subdirectory(server)
if(KARST_CLIENTS)
  foreach(package IN ITEMS assimp draco glfw3 imgui stb tinyobjloader_double)
    pkg_check_modules(${package} REQUIRED QUIET IMPORTED_TARGET ${package})
  endforeach()
  add_subdirectory(client)
  include(scripts/lib/install.cmake)
endif()
if(KARST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
