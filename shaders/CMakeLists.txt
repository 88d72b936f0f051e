# karst_embed(target files...) puts text files, named from the project's root, into a program.
# "shaders/mesh/scan.comp" becomes the header "embedded/scan.comp.h", which defines
# karst::embedded::kScanComp. Lines of the form #include "path/from/root" are expanded.
function(karst_embed target)
  file(GLOB_RECURSE includes ${PROJECT_SOURCE_DIR}/shaders/*.glsl)
  set(script ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/embed.cmake)
  foreach(file IN LISTS ARGN)
    get_filename_component(name ${file} NAME)
    set(output ${PROJECT_BINARY_DIR}/generated/embedded/${name})
    add_custom_command(
      OUTPUT ${output}.h
      BYPRODUCTS ${output}
      COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DFILE=${file} -DOUTPUT=${output}
              -P ${script}
      DEPENDS ${PROJECT_SOURCE_DIR}/${file} ${includes} ${script}
      COMMENT "Embedding ${file}")
    target_sources(${target} PRIVATE ${output}.h)
  endforeach()
  target_include_directories(${target} SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
endfunction()
