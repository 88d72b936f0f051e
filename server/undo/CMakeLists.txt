karst_library(karst_undo FOLDER
  USES karst_replica karst_sculpt)
