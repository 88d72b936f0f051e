# Read by CTest. The variants of one test need nearly the same kernels, and compiling those is most of
# their time. So they take turns, and all but the first find them in the driver's cache.
foreach(test IN LISTS karst-tests_TESTS)
  if(test MATCHES "^(Meshers/.*)/[^/]+$")
    set_tests_properties("${test}" PROPERTIES RESOURCE_LOCK "${CMAKE_MATCH_1}")
  endif()
endforeach()
