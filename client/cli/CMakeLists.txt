karst_program(karst
  SOURCES bot.cc bots.cc brush_file.cc edit.cc export.cc glb_format.cc history.cc
          json.cc main.cc mesh_file.cc mesh_formats.cc objects.cc progress_bar.cc query.cc stamp.cc walk.cc
  USES karst_stamp PkgConfig::CLI11 spdlog::spdlog)
