karst_library(karst_game FOLDER
  USES karst_edit karst_navigation karst_play)
