karst_library(karst_rpc FOLDER
  USES karst_calls PkgConfig::grpc++)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
target_link_libraries(karst_rpc PRIVATE ${GRPC_REFLECTION} PkgConfig::openssl)
