karst_library(karst_selftest FOLDER
  USES karst_lod karst_scheduler karst_sculpt)
