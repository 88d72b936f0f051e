karst_library(karst_expression FOLDER
  USES karst_field)
