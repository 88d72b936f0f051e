karst_library(karst_world
  SOURCES brush_tree.cc raycast.cc region.cc toml_reader.cc world.cc world_file.cc
  USES karst_field PkgConfig::tomlplusplus)
