foreach(folder IN ITEMS raster field brush world sculpt scatter store lod gpu mesh selftest physics
                       navigation access edit session rpc web app)
  add_subdirectory(${folder})
endforeach()
