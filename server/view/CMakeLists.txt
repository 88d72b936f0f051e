karst_library(karst_view FOLDER
  USES karst_access karst_lod karst_scatter)
