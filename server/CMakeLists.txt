foreach(folder IN ITEMS raster field brush world sculpt store lod gpu mesh physics access edit session rpc web app)
  add_subdirectory(${folder})
endforeach()
