#include "client/viewer/gl/stage.h"

namespace karst::viewer {
namespace {

constexpr int kSamples = 4;  // The most that OpenGL 3.3 promises.

}  // namespace

const Canvas& Stage::Prepare(glm::ivec2 picture, double scale, bool antialiased) {
  picture_ = picture;
  const glm::ivec2 size = Scaled(picture, scale);
  const bool resized = !plain_ || plain_->size() != size;
  if (resized) plain_.emplace(size);
  if (resized || !antialiased) multisampled_.reset();
  if (antialiased && !multisampled_) multisampled_.emplace(size, kSamples);
  return antialiased ? *multisampled_ : *plain_;
}

void Stage::Show(GLuint framebuffer) const {
  if (multisampled_) multisampled_->CopyTo(plain_->id(), plain_->size());
  plain_->CopyTo(framebuffer, picture_);
}

}  // namespace karst::viewer
