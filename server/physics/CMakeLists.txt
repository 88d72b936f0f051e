karst_library(karst_physics FOLDER
  USES karst_bodies)
