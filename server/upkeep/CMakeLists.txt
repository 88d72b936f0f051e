karst_library(karst_upkeep FOLDER
  USES karst_game)
