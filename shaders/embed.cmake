# Writes ROOT/FILE, with its includes expanded once each, to OUTPUT, and as a C++ constant to
# OUTPUT.h.
cmake_minimum_required(VERSION 3.25)

file(READ ${ROOT}/${FILE} text)
set(seen "")
while(text MATCHES "#include \"([^\"]+)\"")
  set(path ${CMAKE_MATCH_1})
  set(directive "#include \"${path}\"")
  set(included "")
  if(NOT path IN_LIST seen)
    list(APPEND seen ${path})
    file(READ ${ROOT}/${path} included)
  endif()
  string(FIND "${text}" "${directive}" start)
  string(LENGTH "${directive}" length)
  math(EXPR end "${start} + ${length}")
  string(SUBSTRING "${text}" 0 ${start} before)
  string(SUBSTRING "${text}" ${end} -1 after)
  set(text "${before}${included}${after}")
endwhile()

get_filename_component(name ${FILE} NAME)
string(REGEX MATCHALL "[a-z0-9]+" words ${name})
set(constant k)
foreach(word IN LISTS words)
  string(SUBSTRING ${word} 0 1 head)
  string(SUBSTRING ${word} 1 -1 tail)
  string(TOUPPER ${head} head)
  string(APPEND constant ${head}${tail})
endforeach()

file(WRITE ${OUTPUT} "${text}")
file(CONFIGURE OUTPUT ${OUTPUT}.h @ONLY CONTENT "#pragma once
namespace karst::embedded {
inline constexpr char @constant@[] = R\"embedded(@text@)embedded\";
}
")
