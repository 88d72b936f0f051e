find_program(NODE node REQUIRED)
file(GLOB files CONFIGURE_DEPENDS *.test.js)
foreach(file IN LISTS files)
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME web_${name} COMMAND ${NODE} ${file})
  set_tests_properties(web_${name} PROPERTIES
    ENVIRONMENT KARST_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    TIMEOUT 900 COST 200)  # Long, so early.
endforeach()

find_program(XVFB_RUN xvfb-run REQUIRED)
add_test(NAME web_playing_in_firefox
         COMMAND ${XVFB_RUN} -a ${NODE} ${CMAKE_CURRENT_SOURCE_DIR}/playing.test.js)
set_tests_properties(web_playing_in_firefox PROPERTIES
  ENVIRONMENT "KARST_BIN_DIR=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};KARST_BROWSER=firefox"
  TIMEOUT 900 COST 200)

# A browser has so many threads that two would starve the tests that play in real time.
set_tests_properties(web_conversations web_draft web_game web_godot web_godot_play web_looks
                     web_package web_page web_player web_playing web_playing_in_firefox web_webkit
                     PROPERTIES RESOURCE_LOCK browser)
