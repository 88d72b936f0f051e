karst_library(karst_stamp FOLDER
  USES karst_sdk PkgConfig::assimp spdlog::spdlog)
