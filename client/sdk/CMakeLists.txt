karst_library(karst_sdk
  SOURCES client.cc connection.cc disk_cache.cc player.cc watcher.cc
  USES karst_proto PkgConfig::libxxhash Threads::Threads)
target_include_directories(karst_sdk PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
