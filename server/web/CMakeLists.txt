find_package(Boost 1.74 CONFIG REQUIRED)
karst_library(karst_web FOLDER
  USES karst_calls Boost::headers)

if(KARST_WEB_VIEWER)
  find_program(NODE node REQUIRED)
  set(root ${PROJECT_SOURCE_DIR})
  # Not as deep as src/gen/karst, which the command itself writes.
  file(GLOB sources CONFIGURE_DEPENDS ${root}/client/web/src/*.ts ${root}/client/web/src/*/*.ts
       ${root}/client/web/viewer/*.* ${root}/client/web/viewer/*/*.* ${root}/shaders/view/*.*
       ${root}/shaders/view/*/* ${root}/proto/karst/v1/*)
  set(page index.html notices.txt viewer.css viewer.js)
  list(TRANSFORM page PREPEND client/web/page/)
  list(TRANSFORM page PREPEND ${root}/ OUTPUT_VARIABLE outputs)
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND ${NODE} ${root}/client/web/build.js
    DEPENDS ${sources} ${root}/client/web/build.js ${root}/client/web/package-lock.json
            ${root}/proto/karst/codec/lattice_cases.txt
    COMMENT "Building the web client")
  karst_embed(karst_web ${page})
  set_source_files_properties(page.cc PROPERTIES COMPILE_DEFINITIONS KARST_WEB_VIEWER)
endif()
if(KARST_SANITIZE STREQUAL thread)
  # GCC warns that it cannot see Asio's fences. Asio also locks, which it does see.
  target_compile_options(karst_web PRIVATE -Wno-tsan)
endif()
