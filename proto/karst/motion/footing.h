// Whether a player can stand where it is.
//
// A slope is judged by the surface around each contact, because a mesh has slivers that tilt any
// way, and a ball on the edge between two triangles gets a normal that is neither's. Then all the
// contacts are taken together: the player stands unless the way that they leave it to slide is
// steeper than the rules allow. So the two sides of a ditch hold, though neither would alone.
#pragma once

#include "karst/motion/surroundings.h"

namespace karst {

struct Footing {
  std::optional<Gap> support;  // What it leans on most, if it touches anything from above.
  bool stands = false;
};

Footing FootingAt(const Surroundings& surroundings, glm::dvec3 feet);

}  // namespace karst
