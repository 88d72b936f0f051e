foreach(name IN ITEMS interfaces terrain)
  add_test(NAME release_${name} COMMAND /usr/bin/python3 -B -m unittest --verbose test_${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set(environment KARST_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} KARST_POSTGRES_DIR=${POSTGRES_DIR}
                  PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/python)
  set_tests_properties(release_${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600 COST 100)
endforeach()
