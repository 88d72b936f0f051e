find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(OpenSSL REQUIRED)
include(GoogleTest)

file(GLOB support CONFIGURE_DEPENDS support/*.cc)
karst_library(karst_test_support
  SOURCES ${support}
  USES karst_app karst_sdk GTest::gmock rapidcheck)
set_source_files_properties(support/paths.cc PROPERTIES COMPILE_DEFINITIONS
  "KARST_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";KARST_BIN_DIR=\"${CMAKE_RUNTIME_OUTPUT_DIRECTORY}\"")
find_path(POSTGRES_DIR initdb HINTS /usr/lib/postgresql/15/bin REQUIRED)
find_program(HAPROXY haproxy HINTS /usr/sbin REQUIRED)
set_source_files_properties(support/postgres.cc support/test_cluster.cc PROPERTIES COMPILE_DEFINITIONS
  "KARST_POSTGRES_DIR=\"${POSTGRES_DIR}\";KARST_HAPROXY=\"${HAPROXY}\"")

file(GLOB tests CONFIGURE_DEPENDS */*_test.cc)
karst_executable(karst-tests
  SOURCES main.cc ${tests}
  USES OpenSSL::Crypto karst_test_support karst_viewer_play)
karst_embed(karst-tests tests/field/probe.comp)
if(KARST_SANITIZE)
  set(sanitizer_flag -fsanitize=${KARST_SANITIZE})
endif()
target_compile_definitions(karst-tests PRIVATE KARST_SANITIZER_FLAG="${sanitizer_flag}")
# Tests spend their time in the product, so they are built for speed of compiling.
target_compile_options(karst-tests PRIVATE -O0)
add_dependencies(karst-tests programs)
gtest_discover_tests(karst-tests NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 600)

add_library(karst_grpc_ordering OBJECT sanitizers/grpc_ordering.cc)
target_link_libraries(karst_grpc_ordering PRIVATE PkgConfig::grpc++)
karst_settings(karst_grpc_ordering)
if(KARST_SANITIZE STREQUAL thread)
  foreach(program IN ITEMS karst karst-server karst-tests)
    target_link_libraries(${program} PRIVATE karst_grpc_ordering)
  endforeach()
endif()

karst_executable(karst-dump-shaders SOURCES tools/dump_shaders.cc USES karst_edit karst_mesh)

file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.cc)
karst_executable(karst-bench SOURCES ${benchmarks} USES karst_test_support PkgConfig::CLI11)

karst_executable(karst-fuzz-seeds SOURCES tools/fuzz_seeds.cc USES karst_test_support)

# Without libFuzzer they are still compiled, so that they cannot rot.
function(karst_fuzzer name library)
  set(arguments SOURCES fuzz/${name}_fuzzer.cc ${ARGN} USES ${library})
  if(KARST_SANITIZE MATCHES fuzzer)
    karst_executable(karst-fuzz-${name} ${arguments})
    target_link_options(karst-fuzz-${name} PRIVATE -fsanitize=fuzzer)
  else()
    karst_library(karst-fuzz-${name} ${arguments})
  endif()
endfunction()
karst_fuzzer(codec karst_proto)
karst_fuzzer(world karst_field)
karst_fuzzer(request karst_session)

add_subdirectory(python)
