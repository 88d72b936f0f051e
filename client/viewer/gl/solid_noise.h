#pragma once

#include "client/viewer/gl/gl.h"
#include "client/viewer/play/planet.h"

namespace karst::viewer {

// Sets the uniforms of noise.glsl. The eye's place in each octave's lattice is worked out here in
// doubles, so the pattern is as sharp far from the origin as near it.
void BindSolidNoise(const Program& program, glm::dvec3 eye, const std::optional<Planet>& planet);

}  // namespace karst::viewer
