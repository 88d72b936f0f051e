karst_library(karst_definition FOLDER
  USES karst_brush karst_erosion karst_expression)
