karst_library(karst_mesh
  SOURCES batch_layout.cc case_tables.cc chunk_cache.cc chunk_job.cc chunk_mesh.cc dual_mesh.cc
          finish.cc kernels.cc mesher.cc pipeline.cc scheduler.cc
  USES karst_gpu karst_world meshoptimizer::meshoptimizer Threads::Threads)
file(GLOB kernels CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ${PROJECT_SOURCE_DIR}/shaders/mesh/*.comp)
karst_embed(karst_mesh ${kernels})
