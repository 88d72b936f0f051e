karst_library(karst_field FOLDER
  USES karst_base karst_raster PkgConfig::libxxhash)
karst_vectorize(karst_field)
