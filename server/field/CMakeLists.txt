karst_library(karst_field
  SOURCES bounds.cc curves.cc field.cc fill_holes.cc functions.cc glsl.cc heightmap.cc lexer.cc
          noise.cc parser.cc png_reader.cc raster.cc raw_reader.cc shapes.cc tape.cc tiff_reader.cc
  USES PkgConfig::glm PkgConfig::libpng PkgConfig::libtiff-4 PkgConfig::libxxhash spdlog::spdlog)
