karst_library(karst_erosion FOLDER
  USES karst_keys)
karst_vectorize(karst_erosion)
target_compile_options(karst_erosion PRIVATE -fopenmp-simd)
