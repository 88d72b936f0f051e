karst_library(karst_host FOLDER
  USES karst_edit karst_lod karst_navigation karst_play)
