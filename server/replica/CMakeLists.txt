karst_library(karst_replica FOLDER
  USES karst_store karst_world PkgConfig::openssl)
