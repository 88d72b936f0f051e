karst_library(karst_session FOLDER
  USES karst_edit karst_lod karst_navigation karst_physics PkgConfig::zlib)
set_source_files_properties(info_call.cc PROPERTIES
  COMPILE_DEFINITIONS KARST_VERSION="${PROJECT_VERSION}")
karst_precompile(karst_session)
