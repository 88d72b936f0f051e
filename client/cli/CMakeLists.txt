file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
karst_program(karst
  SOURCES ${sources}
  USES karst_stamp PkgConfig::CLI11 spdlog::spdlog)
