# What `cmake --install` installs, and the .deb that `cpack` makes of it.

install(TARGETS karst karst-server karst-viewer)
install(DIRECTORY server/worlds DESTINATION ${CMAKE_INSTALL_DATADIR}/karst)
install(DIRECTORY proto/karst/v1 DESTINATION ${CMAKE_INSTALL_DATADIR}/karst/proto/karst
        FILES_MATCHING PATTERN "*.proto")
# Laid out as in the repository, so that the links between the pages hold.
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "Karst maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Headless terrain server for multiplayer games and tools")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Karst meshes an editable world on the GPU, streams it over gRPC, and runs\n\
the physics of its players. This package holds the server, the command-line\n\
client, the viewer, example worlds, the C++ SDK and the .proto files.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION games)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# EGL loads its vendor library, and Mesa its drivers, at run time, where dpkg-shlibdeps cannot see.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libegl-mesa0, libgl1-mesa-dri")
# For clients that connect with --tls.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
# For building against the SDK.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libglm-dev, libgrpc++-dev, libmeshoptimizer-dev, libprotobuf-dev, libxxhash-dev, libzstd-dev")
include(CPack)
