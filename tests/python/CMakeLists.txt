# Debian's interpreter, because that is the one which has the python3-* packages.
add_test(NAME python_client
  COMMAND /usr/bin/python3 -B -m unittest discover --verbose -s ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(python_client PROPERTIES
  ENVIRONMENT KARST_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
  TIMEOUT 900)
