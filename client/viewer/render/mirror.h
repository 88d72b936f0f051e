#pragma once

#include "client/viewer/gl/gl.h"

namespace karst::viewer {

// A picture of the world upside down, which sea.glsl takes its reflections from.
class Mirror {
 public:
  // Makes it the target of drawing, and clears it. `viewport` is the size of the picture that will
  // show the reflections.
  void Begin(glm::ivec2 viewport);

  // Sets u_mirror and its scale.
  void Bind(const Program& program) const;

 private:
  glm::ivec2 viewport_{0};
  GlObject color_ = GlObject::Texture();
  GlObject depth_ = GlObject::Renderbuffer();
  GlObject framebuffer_ = GlObject::Framebuffer();
};

// Each sampler needs a unit of its own, even while nothing reads it.
void BindNoMirror(const Program& program);

}  // namespace karst::viewer
