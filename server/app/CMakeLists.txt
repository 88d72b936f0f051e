karst_library(karst_app FOLDER
  USES karst_rpc karst_selftest karst_upkeep karst_web PkgConfig::CLI11 prometheus-cpp::pull)
karst_program(karst-server SOURCES main.cc USES karst_app)
