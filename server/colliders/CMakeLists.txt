karst_library(karst_colliders FOLDER
  USES karst_scatter karst_scheduler PkgConfig::bullet-float64)
