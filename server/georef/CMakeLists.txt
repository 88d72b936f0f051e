karst_library(karst_georef FOLDER
  USES karst_proto PkgConfig::glm PkgConfig::libtiff-4 spdlog::spdlog)
