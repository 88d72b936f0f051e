// Drawing without a display.
#pragma once

#include <cstdint>
#include <vector>

#include "client/viewer/render/gl.h"

namespace karst::viewer {

// An OpenGL 3.3 core context on the first EGL device that gives one, current on this thread.
class OffscreenContext {
 public:
  OffscreenContext();
  ~OffscreenContext();
  OffscreenContext(const OffscreenContext&) = delete;
  OffscreenContext& operator=(const OffscreenContext&) = delete;

 private:
  bool TryDisplay(void* display);
  void Release();

  void* display_ = nullptr;
  void* context_ = nullptr;
};

// A framebuffer with colour and depth.
class Canvas {
 public:
  explicit Canvas(glm::ivec2 size);

  GLuint id() const { return framebuffer_.id(); }
  glm::ivec2 size() const { return size_; }

  // Stretches all of `source` over this canvas.
  void CopyFrom(const Canvas& source) const;

  // Three bytes a pixel, the bottom row first.
  std::vector<std::uint8_t> ReadRgb() const;

 private:
  void Attach(const GlObject& buffer, GLenum format, GLenum attachment) const;

  glm::ivec2 size_;
  GlObject framebuffer_ = GlObject::Framebuffer();
  GlObject color_ = GlObject::Renderbuffer();
  GlObject depth_ = GlObject::Renderbuffer();
};

}  // namespace karst::viewer
