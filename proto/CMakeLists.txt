find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

foreach(name IN ITEMS geometry brush terrain edits simulation)
  set(stem ${generated}/karst/v1/${name})
  add_custom_command(
    OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated}
            --grpc_out=${generated} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
            karst/v1/${name}.proto
    DEPENDS karst/v1/${name}.proto
    COMMENT "Compiling ${name}.proto")
  list(APPEND sources ${stem}.pb.cc)
  if(NOT name MATCHES "geometry|brush")
    list(APPEND sources ${stem}.grpc.pb.cc)
  endif()
endforeach()

add_library(karst_messages STATIC ${sources})
target_include_directories(karst_messages SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
target_link_libraries(karst_messages PUBLIC protobuf::libprotobuf PkgConfig::grpc++)

file(GLOB shared CONFIGURE_DEPENDS karst/codec/*.cc karst/motion/*.cc)
karst_library(karst_proto
  SOURCES ${shared}
  USES karst_messages meshoptimizer::meshoptimizer PkgConfig::libzstd)
# Movement is most of a tick. Neither flag changes a result.
file(GLOB motion karst/motion/*.cc)
set_source_files_properties(${motion} PROPERTIES COMPILE_OPTIONS "-fno-math-errno;$<$<CONFIG:Release>:-O3>")
target_include_directories(karst_proto PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
karst_embed(karst_proto proto/karst/codec/lattice_cases.txt)
