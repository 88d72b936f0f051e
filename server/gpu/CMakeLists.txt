karst_library(karst_gpu FOLDER
  USES PkgConfig::egl PkgConfig::glew spdlog::spdlog)
