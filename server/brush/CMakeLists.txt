karst_library(karst_brush FOLDER
  USES karst_field)
