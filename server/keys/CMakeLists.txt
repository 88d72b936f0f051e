karst_library(karst_keys FOLDER
  USES karst_glsl PkgConfig::tomlplusplus)
