karst_library(karst_sculpt FOLDER
  USES karst_world)
