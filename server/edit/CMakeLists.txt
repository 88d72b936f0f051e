karst_library(karst_edit FOLDER
  USES karst_access karst_scatter karst_sculpt karst_store PkgConfig::openssl)
karst_embed(karst_edit server/worlds/default.toml)
