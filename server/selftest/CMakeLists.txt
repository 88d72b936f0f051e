karst_library(karst_selftest FOLDER
  USES karst_lod karst_mesh karst_sculpt)
