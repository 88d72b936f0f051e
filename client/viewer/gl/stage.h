#pragma once

#include <optional>

#include "client/viewer/gl/canvas.h"

namespace karst::viewer {

// Where the world is drawn before it is stretched over the picture. A window's own framebuffer
// could change neither its resolution nor its samples.
class Stage {
 public:
  // A canvas to draw on, which is `scale` times the `picture` each way.
  const Canvas& Prepare(glm::ivec2 picture, double scale, bool antialiased);

  // Copies what was drawn to the picture's framebuffer, and leaves that bound for drawing.
  void Show(GLuint framebuffer) const;

 private:
  glm::ivec2 picture_{0};
  std::optional<Canvas> plain_;
  std::optional<Canvas> multisampled_;
};

}  // namespace karst::viewer
