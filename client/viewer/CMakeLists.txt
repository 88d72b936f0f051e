# These need no OpenGL, so tests can link them.
file(GLOB play CONFIGURE_DEPENDS play/*.cc)
karst_library(karst_viewer_play SOURCES ${play} USES karst_sdk)
file(GLOB quality CONFIGURE_DEPENDS quality/*.cc)
karst_library(karst_viewer_quality SOURCES ${quality})

file(GLOB sources CONFIGURE_DEPENDS *.cc edit/*.cc gl/*.cc render/*.cc scenery/*.cc ui/*.cc)
karst_program(karst-viewer
  SOURCES ${sources}
  USES karst_stamp karst_viewer_play karst_viewer_quality PkgConfig::CLI11 PkgConfig::egl PkgConfig::glew
       PkgConfig::glfw3 PkgConfig::imgui PkgConfig::libpng PkgConfig::stb spdlog::spdlog)
karst_embed(karst-viewer
  shaders/view/crosshair.frag shaders/view/shadow/depth.frag shaders/view/figure.frag
  shaders/view/figure.vert shaders/view/gui.frag shaders/view/gui.vert shaders/view/overlay.frag
  shaders/view/overlay.vert shaders/view/screen.vert shaders/view/sky.frag
  shaders/view/map.frag shaders/view/terrain.frag shaders/view/terrain.vert shaders/view/wire.frag
  shaders/view/shadow/depth.vert shaders/view/quick_terrain.frag shaders/view/quick_terrain.vert
  shaders/view/banks.frag shaders/view/banks.vert  # Only so that scripts/check validates them.
  shaders/view/object.frag shaders/view/object.vert shaders/view/shadow/object_depth.vert
  shaders/view/model/model.frag shaders/view/model/model.vert shaders/view/shadow/model_depth.frag
  shaders/view/shadow/model_depth.vert)
