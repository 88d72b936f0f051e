file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
karst_library(karst_sdk
  SOURCES ${sources}
  USES karst_proto karst_services PkgConfig::glm PkgConfig::libxxhash Threads::Threads)
target_include_directories(karst_sdk PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(karst_sdk PUBLIC cxx_std_20)

# The package that find_package(karst) finds. Engines link it into plug-ins, hence the PIC.
include(CMakePackageConfigHelpers)
set(libraries karst_sdk karst_proto karst_motion karst_services karst_messages)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/karst)
set_target_properties(karst_sdk PROPERTIES EXPORT_NAME sdk POSITION_INDEPENDENT_CODE ON)
write_basic_package_version_file(karst-config-version.cmake COMPATIBILITY AnyNewerVersion)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME sdk)
install(TARGETS ${libraries} EXPORT karst-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT karst-targets NAMESPACE karst:: DESTINATION ${package})
install(FILES karst-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/karst-config-version.cmake
        DESTINATION ${package})
install(DIRECTORY include/karst ${PROJECT_BINARY_DIR}/generated/karst TYPE INCLUDE
        FILES_MATCHING PATTERN "*.h")
install(FILES ${PROJECT_SOURCE_DIR}/proto/karst/codec/mesh.h ${PROJECT_SOURCE_DIR}/proto/karst/codec/objects.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/karst/codec)
install(FILES ${PROJECT_SOURCE_DIR}/proto/karst/motion/motion.h ${PROJECT_SOURCE_DIR}/proto/karst/motion/gravity.h
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/karst/motion)
install(DIRECTORY ../example DESTINATION ${CMAKE_INSTALL_DATADIR}/karst)

# Compiled here too, so that the checks see it.
karst_library(karst_example SOURCES ../example/dig.cc USES karst_sdk)
