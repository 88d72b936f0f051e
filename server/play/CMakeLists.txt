karst_library(karst_play FOLDER
  USES karst_access karst_physics karst_store)
