foreach(folder IN ITEMS sdk cli viewer)
  add_subdirectory(${folder})
endforeach()
