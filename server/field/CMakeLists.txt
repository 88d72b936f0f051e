karst_library(karst_field FOLDER
  USES karst_raster PkgConfig::libxxhash)
