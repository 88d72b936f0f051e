karst_library(karst_session FOLDER
  USES karst_edit karst_lod karst_navigation karst_physics PkgConfig::zlib)
target_compile_definitions(karst_session PRIVATE KARST_VERSION="${PROJECT_VERSION}")
