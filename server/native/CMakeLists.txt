karst_library(karst_native FOLDER
  USES karst_kernels)
karst_vectorize(karst_native)
