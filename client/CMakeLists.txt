foreach(folder IN ITEMS sdk cli)
  add_subdirectory(${folder})
endforeach()
