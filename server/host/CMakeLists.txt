karst_library(karst_host FOLDER
  USES karst_game karst_lod)
