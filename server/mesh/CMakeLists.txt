karst_library(karst_mesh FOLDER
  USES karst_gpu karst_world meshoptimizer::meshoptimizer Threads::Threads)
file(GLOB kernels CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ${PROJECT_SOURCE_DIR}/shaders/mesh/*.comp)
karst_embed(karst_mesh ${kernels})
