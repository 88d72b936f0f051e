#pragma once

#include <array>
#include <glm/vec2.hpp>
#include <optional>
#include <set>
#include <string>

namespace karst::viewer {

// The mouse and the keyboard during one frame, as panels need them.
struct GuiInput {
  std::optional<glm::dvec2> cursor;  // Pixels from the top left; absent while it turns the camera.
  std::array<bool, 3> buttons{};     // Left, right, middle.
  glm::dvec2 wheel{0};
  std::set<int> keys;  // The GLFW codes of those that are down.
  std::u32string text;
};

// What the panels are using, which must not also steer or dig.
struct GuiFocus {
  bool mouse = false;
  bool keyboard = false;
};

}  // namespace karst::viewer
