karst_library(karst_stamp FOLDER
  USES karst_sdk meshoptimizer::meshoptimizer spdlog::spdlog PkgConfig::assimp PkgConfig::draco
       PkgConfig::tinyobjloader_double)
target_compile_definitions(karst_stamp PRIVATE TINYGLTF_NO_STB_IMAGE TINYGLTF_NO_STB_IMAGE_WRITE)
set_source_files_properties(tiny_gltf.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O0)
