karst_library(karst_physics FOLDER
  USES karst_mesh PkgConfig::bullet-float64)
