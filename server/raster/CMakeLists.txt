pkg_check_modules(OpenEXR REQUIRED IMPORTED_TARGET GLOBAL OpenEXR)
karst_library(karst_raster FOLDER
  USES karst_georef PkgConfig::libpng PkgConfig::OpenEXR)
