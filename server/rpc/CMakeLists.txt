karst_library(karst_rpc
  SOURCES cluster.cc convert.cc convert_physics.cc editor.cc edits_service.cc gate.cc
          listen_address.cc maintenance.cc metrics.cc open_world.cc play_stream.cc regions.cc server.cc
          simulation_service.cc status.cc terrain_service.cc tokens.cc view_feed.cc watch_stream.cc
          worker_pool.cc
  USES karst_lod karst_mesh karst_physics karst_store)
karst_embed(karst_rpc server/worlds/default.toml)
target_compile_definitions(karst_rpc PRIVATE KARST_VERSION="${PROJECT_VERSION}")
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
target_link_libraries(karst_rpc PRIVATE ${GRPC_REFLECTION} PkgConfig::libjwt prometheus-cpp::pull)
