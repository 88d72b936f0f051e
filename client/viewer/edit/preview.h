#pragma once

#include <span>

#include "client/viewer/edit/grid_model.h"
#include "client/viewer/scenery/overlay.h"
#include "karst/client.h"

namespace karst::viewer {

// The colour that stands for `op`, in previews and in panels.
glm::vec3 ColorOf(v1::Op op);

// Adds the shape of `brush`, without its blend, and marks the `points` placed so far. A stamp
// is shown by its `model`.
void AddPreview(Overlay& overlay, const v1::Brush& brush, std::span<const glm::dvec3> points,
                std::span<const ModelPoint> model, glm::dvec3 eye);

}  // namespace karst::viewer
