karst_library(karst_scheduler FOLDER
  USES karst_kernels karst_native)
