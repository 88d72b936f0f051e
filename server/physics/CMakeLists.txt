karst_library(karst_physics
  SOURCES avatar.cc character.cc collider.cc collider_builder.cc collider_set.cc free_space.cc simulation.cc surroundings.cc
          ticker.cc
  USES karst_mesh PkgConfig::bullet-float64)
