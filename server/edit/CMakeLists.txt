karst_library(karst_edit FOLDER
  USES karst_access karst_scatter karst_undo)
karst_embed(karst_edit server/worlds/default.toml)
