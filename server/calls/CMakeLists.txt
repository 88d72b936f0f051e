karst_library(karst_calls FOLDER
  USES karst_host karst_view PkgConfig::zlib)
target_compile_definitions(karst_calls PRIVATE KARST_VERSION="${PROJECT_VERSION}")
