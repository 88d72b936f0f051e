pkg_check_modules(OpenEXR REQUIRED IMPORTED_TARGET GLOBAL OpenEXR)
karst_library(karst_raster FOLDER
  USES karst_proto PkgConfig::glm PkgConfig::libpng PkgConfig::libtiff-4 PkgConfig::OpenEXR
       spdlog::spdlog)
