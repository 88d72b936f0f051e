#pragma once

#include <optional>

#include "client/viewer/gl/gl.h"
#include "client/viewer/quality/quality.h"

namespace karst::viewer {

// What a program must be ready for, besides its effects.
struct ShadingNeeds {
  bool shadows = false;
  bool planet = false;
  bool sea = false;
  bool textures = false;  // The world has its own.
  bool models = false;    // Likewise.
  bool mirror = false;    // Whether it draws into a Mirror.
};

// The programs for one level of effects. What a level lacks is compiled out, because a software
// renderer runs both sides of every branch.
struct Shading {
  Shading(Effects effects, const ShadingNeeds& needs);

  Program terrain;
  Program objects;
  Program sky;
  std::optional<Program> models;
};

}  // namespace karst::viewer
