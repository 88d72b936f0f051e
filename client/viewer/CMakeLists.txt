pkg_check_modules(imgui REQUIRED QUIET IMPORTED_TARGET imgui)

# What needs no OpenGL, so that tests can link it.
karst_library(karst_viewer_model
  SOURCES interpolator.cc movement.cc near_ground.cc predictor.cc
  USES karst_sdk)

karst_program(karst-viewer
  SOURCES camera.cc center_line.cc editor.cc figure_renderer.cc frustum.cc gl.cc gui.cc
          interactive.cc labels.cc main.cc map.cc offscreen.cc options.cc overlay_renderer.cc
          palette_texture.cc panels.cc pilot.cc png_file.cc presence.cc preview.cc private_server.cc
          renderer.cc screenshot.cc shadow_maps.cc solid_noise.cc terrain_meshes.cc theme.cc tools.cc
          window.cc work.cc
  USES karst_viewer_model PkgConfig::CLI11 PkgConfig::egl PkgConfig::glew PkgConfig::glfw3
       PkgConfig::imgui PkgConfig::libpng spdlog::spdlog)
karst_embed(karst-viewer
  shaders/view/crosshair.frag shaders/view/depth.frag shaders/view/figure.frag
  shaders/view/figure.vert shaders/view/gui.frag shaders/view/gui.vert shaders/view/overlay.frag
  shaders/view/overlay.vert shaders/view/screen.vert shaders/view/sky.frag
  shaders/view/map.frag shaders/view/terrain.frag shaders/view/terrain.vert shaders/view/wire.frag)
