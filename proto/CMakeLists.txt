set(CMAKE_POSITION_INDEPENDENT_CODE ON)  # These go into the SDK.
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

foreach(name IN ITEMS error geometry brush terrain edits simulation game)
  set(stem ${generated}/karst/v1/${name})
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated}
            --grpc_out=${generated} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
            karst/v1/${name}.proto
    DEPENDS karst/v1/${name}.proto
    COMMENT "Compiling ${name}.proto")
  list(APPEND sources ${stem}.pb.cc)
  if(NOT name MATCHES "error|geometry|brush")
    list(APPEND services ${stem}.grpc.pb.cc)
  endif()
endforeach()

add_library(karst_messages STATIC ${sources})
target_include_directories(karst_messages SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(karst_messages PUBLIC protobuf::libprotobuf)
set_target_properties(karst_messages PROPERTIES UNITY_BUILD OFF)  # Their private names clash.

# Only clients need these: the server takes every call as bytes.
add_library(karst_services STATIC ${services})
target_link_libraries(karst_services PUBLIC karst_messages PkgConfig::grpc++)

file(GLOB_RECURSE shared CONFIGURE_DEPENDS karst/codec/*.cc karst/text/*.cc)
file(GLOB motion CONFIGURE_DEPENDS karst/motion/*.cc)
karst_library(karst_motion SOURCES ${motion} USES karst_messages)
target_include_directories(karst_motion PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
# Movement is most of a tick. Neither flag changes a result.
target_compile_options(karst_motion PRIVATE -fno-math-errno $<$<CONFIG:Release>:-O3>)

karst_library(karst_proto
  SOURCES ${shared}
  USES karst_motion meshoptimizer::meshoptimizer PkgConfig::libzstd)
karst_vectorize(karst_proto)
karst_embed(karst_proto proto/karst/codec/lattice_cases.txt)
