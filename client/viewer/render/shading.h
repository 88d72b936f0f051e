#pragma once

#include "client/viewer/quality/quality.h"
#include "client/viewer/render/gl.h"

namespace karst::viewer {

// The programs for one level of effects. What a level lacks is compiled out, because a software
// renderer runs both sides of every branch.
struct Shading {
  Shading(Effects effects, bool shadows, bool planet);

  Program terrain;
  Program sky;
};

}  // namespace karst::viewer
