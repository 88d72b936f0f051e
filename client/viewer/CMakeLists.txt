karst_program(karst-viewer
  SOURCES camera.cc editor.cc frustum.cc gl.cc interactive.cc main.cc offscreen.cc options.cc
          pilot.cc png_file.cc renderer.cc screenshot.cc shadow_maps.cc solid_noise.cc
          terrain_meshes.cc tools.cc walker.cc window.cc
  USES karst_sdk PkgConfig::CLI11 PkgConfig::egl PkgConfig::glew PkgConfig::glfw3
       PkgConfig::libpng spdlog::spdlog)
karst_embed(karst-viewer
  shaders/view/crosshair.frag shaders/view/depth.frag shaders/view/screen.vert
  shaders/view/sky.frag shaders/view/terrain.frag shaders/view/terrain.vert)
