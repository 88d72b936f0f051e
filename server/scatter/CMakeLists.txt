karst_library(karst_scatter FOLDER
  USES karst_world)
