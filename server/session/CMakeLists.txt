karst_library(karst_session FOLDER
  USES karst_edit karst_lod karst_physics)
set_source_files_properties(terrain_calls.cc PROPERTIES
  COMPILE_DEFINITIONS KARST_VERSION="${PROJECT_VERSION}")
