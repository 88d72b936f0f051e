karst_library(karst_store
  SOURCES sqlite.cc sqlite_store.cc
  USES karst_proto PkgConfig::sqlite3 spdlog::spdlog)
