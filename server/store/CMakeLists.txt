karst_library(karst_store
  SOURCES page_builder.cc sqlite.cc sqlite_store.cc
  USES karst_proto PkgConfig::sqlite3 spdlog::spdlog)
