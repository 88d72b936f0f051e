#pragma once

#include "client/viewer/play/camera.h"
#include "client/viewer/play/controls.h"
#include "client/viewer/play/planet.h"

namespace karst::viewer {

// Moves a free camera for one frame. Round a planet it stays upright, and is faster high up.
void Fly(Camera& camera, const Controls& controls, const std::optional<Planet>& planet,
         double seconds);

}  // namespace karst::viewer
