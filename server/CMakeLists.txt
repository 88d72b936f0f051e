foreach(folder IN ITEMS field world store lod gpu mesh physics rpc)
  add_subdirectory(${folder})
endforeach()

karst_program(karst-server SOURCES flags.cc logging.cc main.cc USES karst_rpc PkgConfig::CLI11)
