karst_library(karst_physics FOLDER
  USES karst_mesh karst_scatter PkgConfig::bullet-float64)
