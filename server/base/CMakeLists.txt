karst_library(karst_base FOLDER
  USES karst_messages PkgConfig::glm spdlog::spdlog Threads::Threads)
