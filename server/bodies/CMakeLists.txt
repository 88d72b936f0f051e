karst_library(karst_bodies FOLDER
  USES karst_colliders)
