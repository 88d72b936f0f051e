#include "client/viewer/gl/canvas.h"

#include <stdexcept>

namespace karst::viewer {

Canvas::Canvas(glm::ivec2 size, int samples) : size_(size) {
  glBindFramebuffer(GL_FRAMEBUFFER, id());
  Attach(color_, GL_RGBA8, GL_COLOR_ATTACHMENT0, samples);
  Attach(depth_, GL_DEPTH_COMPONENT24, GL_DEPTH_ATTACHMENT, samples);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
    throw std::runtime_error("the GPU cannot hold a picture this large; lower --size");
  }
}

void Canvas::CopyTo(GLuint framebuffer, glm::ivec2 size) const {
  glBindFramebuffer(GL_READ_FRAMEBUFFER, id());
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffer);
  glBlitFramebuffer(0, 0, size_.x, size_.y, 0, 0, size.x, size.y, GL_COLOR_BUFFER_BIT,
                    size == size_ ? GL_NEAREST : GL_LINEAR);
}

std::vector<std::uint8_t> Canvas::ReadRgb() const {
  std::vector<std::uint8_t> pixels(std::size_t{3} * size_.x * size_.y);
  glBindFramebuffer(GL_READ_FRAMEBUFFER, id());
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
  glReadPixels(0, 0, size_.x, size_.y, GL_RGB, GL_UNSIGNED_BYTE, pixels.data());
  CheckGl();
  return pixels;
}

void Canvas::Attach(const GlObject& buffer, GLenum format, GLenum attachment, int samples) const {
  glBindRenderbuffer(GL_RENDERBUFFER, buffer.id());
  glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, size_.x, size_.y);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer.id());
}

}  // namespace karst::viewer
