karst_library(karst_gpu
  SOURCES context.cc objects.cc
  USES PkgConfig::egl PkgConfig::glew spdlog::spdlog)
