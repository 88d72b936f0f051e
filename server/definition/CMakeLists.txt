karst_library(karst_definition FOLDER
  USES karst_brush karst_expression karst_glsl PkgConfig::tomlplusplus)
