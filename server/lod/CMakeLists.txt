karst_library(karst_lod SOURCES layout.cc USES karst_world)
