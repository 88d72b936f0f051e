#pragma once

#include <cstdint>
#include <vector>

#include "client/viewer/gl/gl.h"

namespace karst::viewer {

// `scale` times `size`, in whole pixels and never none.
inline glm::ivec2 Scaled(glm::ivec2 size, double scale) {
  return glm::max(glm::round(glm::dvec2(size) * scale), 1.0);
}

// A framebuffer with colour and depth.
class Canvas {
 public:
  // `samples` in each pixel smooth the edges; 0 is one, without multisampling.
  explicit Canvas(glm::ivec2 size, int samples = 0);

  GLuint id() const { return framebuffer_.id(); }
  glm::ivec2 size() const { return size_; }

  // Stretches all of this canvas over a framebuffer, and leaves that bound for drawing. A canvas
  // with samples can be copied only to another canvas of its size.
  void CopyTo(GLuint framebuffer, glm::ivec2 size) const;

  // Three bytes a pixel, the bottom row first.
  std::vector<std::uint8_t> ReadRgb() const;

 private:
  void Attach(const GlObject& buffer, GLenum format, GLenum attachment, int samples) const;

  glm::ivec2 size_;
  GlObject framebuffer_ = GlObject::Framebuffer();
  GlObject color_ = GlObject::Renderbuffer();
  GlObject depth_ = GlObject::Renderbuffer();
};

}  // namespace karst::viewer
