foreach(folder IN ITEMS sdk stamp cli viewer)
  add_subdirectory(${folder})
endforeach()
