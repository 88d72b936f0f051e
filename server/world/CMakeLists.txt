karst_library(karst_world FOLDER
  USES karst_definition)
