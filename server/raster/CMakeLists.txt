karst_library(karst_raster FOLDER
  USES karst_proto PkgConfig::glm PkgConfig::libpng PkgConfig::libtiff-4 spdlog::spdlog)
