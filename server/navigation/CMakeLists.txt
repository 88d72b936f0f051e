karst_library(karst_navigation FOLDER
  USES karst_tiles)
