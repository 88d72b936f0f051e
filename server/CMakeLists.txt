foreach(folder IN ITEMS raster field brush world store lod gpu mesh physics access edit session rpc app)
  add_subdirectory(${folder})
endforeach()
