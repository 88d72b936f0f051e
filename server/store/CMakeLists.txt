karst_library(karst_store FOLDER
  USES karst_proto PkgConfig::libpq PkgConfig::sqlite3 spdlog::spdlog)
