karst_library(karst_field
  SOURCES bounds.cc curves.cc field.cc functions.cc glsl.cc heightmap.cc lexer.cc noise.cc parser.cc
          png_reader.cc shapes.cc tape.cc
  USES PkgConfig::glm PkgConfig::libpng PkgConfig::libxxhash spdlog::spdlog)
