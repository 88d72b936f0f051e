karst_library(karst_kernels FOLDER
  USES karst_gpu karst_mesh)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ${PROJECT_SOURCE_DIR}/shaders/mesh/*.comp)
karst_embed(karst_kernels ${kernels})
