#include "client/viewer/render/mirror.h"

namespace karst::viewer {
namespace {

constexpr int kMirrorUnit = 3;  // After the shadow maps, the palette and the objects.
constexpr int kCoarseness = 2;  // Ripples hide it.

}  // namespace

void Mirror::Begin(glm::ivec2 viewport) {
  const glm::ivec2 size = glm::max(viewport / kCoarseness, 1);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_.id());
  if (std::exchange(viewport_, viewport) != viewport) {
    glActiveTexture(GL_TEXTURE0 + kMirrorUnit);
    glBindTexture(GL_TEXTURE_2D, color_.id());
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, size.x, size.y, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
    glActiveTexture(GL_TEXTURE0);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, color_.id(), 0);
    glBindRenderbuffer(GL_RENDERBUFFER, depth_.id());
    glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT24, size.x, size.y);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER, depth_.id());
  }
  glViewport(0, 0, size.x, size.y);
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
}

void Mirror::Bind(const Program& program) const {
  glActiveTexture(GL_TEXTURE0 + kMirrorUnit);
  glBindTexture(GL_TEXTURE_2D, color_.id());
  glActiveTexture(GL_TEXTURE0);
  program.Set("u_mirror", kMirrorUnit);
  program.Set("u_mirror_scale", 1.0 / glm::dvec2(viewport_));
}

void BindNoMirror(const Program& program) {
  program.Set("u_mirror", kMirrorUnit);
  program.Set("u_mirror_scale", glm::dvec2(0));
}

}  // namespace karst::viewer
