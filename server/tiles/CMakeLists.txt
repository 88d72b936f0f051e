find_library(RECAST Recast REQUIRED)
find_library(DETOUR Detour REQUIRED)
karst_library(karst_tiles FOLDER
  USES karst_scatter karst_scheduler ${RECAST} ${DETOUR})
