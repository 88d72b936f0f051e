foreach(folder IN ITEMS base georef raster field glsl expression keys erosion brush definition world
                       sculpt scatter store replica lod gpu mesh kernels native scheduler selftest
                       colliders bodies physics tiles navigation access undo edit view play game
                       upkeep host calls rpc web app)
  add_subdirectory(${folder})
endforeach()
