find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(OpenSSL REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE support CONFIGURE_DEPENDS support/*.cc)
karst_library(karst_test_support
  SOURCES ${support}
  USES karst_app karst_sdk GTest::gmock rapidcheck)
find_path(POSTGRES_DIR initdb HINTS /usr/lib/postgresql/15/bin REQUIRED)
find_program(HAPROXY haproxy HINTS /usr/sbin REQUIRED)
target_compile_definitions(karst_test_support PRIVATE
  KARST_SOURCE_DIR="${PROJECT_SOURCE_DIR}" KARST_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}"
  KARST_POSTGRES_DIR="${POSTGRES_DIR}" KARST_HAPROXY="${HAPROXY}")

# The mesh tests go into two programs.
file(GLOB mesh_tests CONFIGURE_DEPENDS mesh/*_test.cc)
add_library(karst_mesh_tests OBJECT ${mesh_tests})
target_link_libraries(karst_mesh_tests PUBLIC karst_test_support)
karst_settings(karst_mesh_tests)

file(GLOB tests CONFIGURE_DEPENDS */*_test.cc)
list(REMOVE_ITEM tests ${mesh_tests})
karst_executable(karst-tests
  SOURCES main.cc ${tests}
  USES OpenSSL::Crypto PkgConfig::CLI11 karst_mesh_tests karst_stamp karst_test_support
       karst_viewer_play karst_viewer_quality)
set_target_properties(karst-tests PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(test IN LISTS tests)
  string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" folder ${test})
  set_source_files_properties(${test} PROPERTIES UNITY_GROUP ${folder})
endforeach()
karst_embed(karst-tests tests/field/probe.comp)
if(KARST_SANITIZE)
  set(sanitizer_flag -fsanitize=${KARST_SANITIZE})
  # Under a sanitizer, GCC 12 gives this warning for its own <regex>.
  target_compile_options(karst_test_support PRIVATE
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
endif()
target_compile_definitions(karst-tests PRIVATE KARST_SANITIZER_FLAG="${sanitizer_flag}")
# Tests spend their time in the product, so they are built for speed of compiling. The linker keeps the
# first copy of an inline function, so the product goes before them.
target_compile_options(karst-tests PRIVATE -O0)
target_compile_options(karst_mesh_tests PRIVATE -O0)
foreach(library IN ITEMS bodies brush colliders field kernels lod mesh motion native physics proto scatter
                         sculpt world test_support)
  list(APPEND archives $<TARGET_FILE:karst_${library}>)
endforeach()
list(JOIN archives , archives)
target_link_options(karst_mesh_tests INTERFACE LINKER:--whole-archive,${archives},--no-whole-archive)
add_dependencies(karst-tests programs)
gtest_discover_tests(karst-tests NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)
set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_SOURCE_DIR}/families.cmake)

karst_executable(karst-zink-tests SOURCES zink_main.cc USES karst_mesh_tests)
# It is there for the shaders, which no sanitizer sees. It leaves out what differs only on the CPU,
# and gives the slowest tests one mesher of each family, since the others share its kernels' structure.
if(NOT KARST_SANITIZE)
  string(JOIN : left_out *Native* *Simplified *Footing* *Culling*/SurfaceNets *Culling*/Blocky
         *Culling*/Midpoint *OfAnyScale*/SurfaceNets *OfAnyScale*/Blocky *OfAnyScale*/Midpoint
         *Sculpting*/SurfaceNets *Sculpting*/Blocky *Sculpting*/Midpoint)
  add_test(NAME mesh_on_zink COMMAND karst-zink-tests --gtest_filter=-${left_out})
  set_tests_properties(mesh_on_zink PROPERTIES TIMEOUT 1800 COST 1000)  # Longest, so first.
endif()
add_library(broken_gpu MODULE app/broken_gpu.cc)
karst_settings(broken_gpu)
set_target_properties(broken_gpu PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
add_dependencies(karst-tests broken_gpu)

add_library(karst_grpc_ordering OBJECT sanitizers/grpc_ordering.cc)
target_link_libraries(karst_grpc_ordering PRIVATE PkgConfig::grpc++)
karst_settings(karst_grpc_ordering)
if(KARST_SANITIZE STREQUAL thread)
  foreach(program IN ITEMS karst karst-server karst-tests)
    target_link_libraries(${program} PRIVATE karst_grpc_ordering)
  endforeach()
endif()

karst_executable(karst-puppet SOURCES conversations/puppet.cc USES karst_sdk)
target_compile_options(karst-puppet PRIVATE -O0)
karst_executable(karst-dump-shaders SOURCES tools/dump_shaders.cc USES karst_edit karst_kernels)

file(GLOB benchmarks CONFIGURE_DEPENDS bench/program/*.cc)
karst_executable(karst-bench SOURCES ${benchmarks} USES karst_test_support PkgConfig::CLI11)

karst_executable(karst-fuzz-seeds SOURCES tools/fuzz_seeds.cc USES karst_test_support)
add_test(NAME fuzz_seeds COMMAND karst-fuzz-seeds seeds)
set_tests_properties(fuzz_seeds PROPERTIES FIXTURES_SETUP seeds TIMEOUT 600)

# Without libFuzzer, a fuzzer is a test that replays its seeds.
add_library(karst_fuzz_replay OBJECT fuzz/replay_main.cc)
karst_settings(karst_fuzz_replay)
function(karst_fuzzer name library)
  karst_executable(karst-fuzz-${name} SOURCES fuzz/${name}_fuzzer.cc USES ${library})
  if(KARST_SANITIZE MATCHES fuzzer)
    target_link_options(karst-fuzz-${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_link_libraries(karst-fuzz-${name} PRIVATE karst_fuzz_replay)
    add_test(NAME fuzz_${name} COMMAND karst-fuzz-${name} seeds/${name})
    set_tests_properties(fuzz_${name} PROPERTIES FIXTURES_REQUIRED seeds TIMEOUT 600)
  endif()
endfunction()
karst_fuzzer(codec karst_proto)
karst_fuzzer(grid karst_brush)
karst_fuzzer(world karst_definition)
karst_fuzzer(request karst_calls)
karst_fuzzer(raster karst_raster)

add_subdirectory(python)
add_subdirectory(release)
if(KARST_WEB_VIEWER)
  add_subdirectory(web)
endif()
