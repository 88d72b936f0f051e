karst_library(karst_field FOLDER
  USES karst_base karst_raster PkgConfig::libxxhash)
# Loops with a choice or a root in them become vector code only with these. They change no value.
target_compile_options(karst_field PRIVATE -fno-trapping-math -fno-math-errno)
