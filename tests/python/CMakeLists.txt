file(GLOB files CONFIGURE_DEPENDS test_*.py)
foreach(file IN LISTS files)
  get_filename_component(module ${file} NAME_WE)
  string(REPLACE test_ python_ name ${module})
  # Debian's interpreter, because that is the one which has the python3-* packages.
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m unittest --verbose ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT KARST_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    TIMEOUT 900 COST 100)
endforeach()
