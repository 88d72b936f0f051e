foreach(folder IN ITEMS base georef raster field glsl expression brush definition world sculpt scatter
                       store lod gpu mesh kernels native scheduler selftest colliders bodies physics
                       tiles navigation access edit view play game host calls rpc web app)
  add_subdirectory(${folder})
endforeach()
