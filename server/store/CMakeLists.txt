karst_library(karst_store FOLDER
  USES karst_base karst_proto PkgConfig::libpq PkgConfig::sqlite3)
