karst_library(karst_access FOLDER
  USES karst_world PkgConfig::libjwt)
