// Text over the scene. Call these between Gui::Begin() and Gui::Draw().
#pragma once

#include <span>
#include <string>

#include "client/viewer/play/camera.h"
#include "client/viewer/play/figure.h"

namespace karst::viewer {

// Names show through the ground, so that players can find each other.
void ShowNames(std::span<const Figure> figures, const Camera& camera);

// Over any panels.
void ShowBanner(const std::string& text);

}  // namespace karst::viewer
