karst_library(karst_app FOLDER
  USES karst_rpc PkgConfig::CLI11 prometheus-cpp::pull)
karst_program(karst-server SOURCES main.cc USES karst_app)
