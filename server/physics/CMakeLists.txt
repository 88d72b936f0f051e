karst_library(karst_physics
  SOURCES avatar.cc body.cc character.cc collider.cc collider_builder.cc collider_set.cc
          free_space.cc simulation.cc surroundings.cc terrain_contacts.cc ticker.cc
  USES karst_mesh PkgConfig::bullet-float64)
