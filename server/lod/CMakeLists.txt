karst_library(karst_lod FOLDER
  USES karst_world)
