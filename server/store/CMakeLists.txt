karst_library(karst_store
  SOURCES cluster_link.cc log_page.cc postgres_session.cc postgres_store.cc sqlite.cc
          sqlite_store.cc store.cc
  USES karst_proto PkgConfig::libpq PkgConfig::sqlite3 spdlog::spdlog)
