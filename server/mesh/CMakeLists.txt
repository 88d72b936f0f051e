karst_library(karst_mesh FOLDER
  USES karst_world meshoptimizer::meshoptimizer)
