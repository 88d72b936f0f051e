karst_library(karst_glsl FOLDER
  USES karst_field)
