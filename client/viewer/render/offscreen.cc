#include "client/viewer/render/offscreen.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>

#include <stdexcept>

namespace karst::viewer {
namespace {

// Drivers list their hardware before their software devices.
std::vector<EGLDisplay> Displays() {
  const auto query =
      reinterpret_cast<PFNEGLQUERYDEVICESEXTPROC>(eglGetProcAddress("eglQueryDevicesEXT"));
  std::vector<EGLDeviceEXT> devices(64);
  EGLint count = 0;
  if (query != nullptr) query(devices.size(), devices.data(), &count);

  std::vector<EGLDisplay> displays;
  displays.reserve(count + 1);
  for (int i = 0; i < count; ++i) {
    displays.push_back(eglGetPlatformDisplay(EGL_PLATFORM_DEVICE_EXT, devices[i], nullptr));
  }
  displays.push_back(
      eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr));
  return displays;
}

}  // namespace

OffscreenContext::OffscreenContext() {
  for (EGLDisplay display : Displays()) {
    if (TryDisplay(display)) return;
    Release();
  }
  throw std::runtime_error(
      "no OpenGL 3.3 device; install your GPU's EGL driver, or libegl-mesa0 and libgl1-mesa-dri to "
      "draw in software");
}

OffscreenContext::~OffscreenContext() { Release(); }

bool OffscreenContext::TryDisplay(void* display) {
  if (display == EGL_NO_DISPLAY || !eglInitialize(display, nullptr, nullptr)) return false;
  display_ = display;
  if (!eglBindAPI(EGL_OPENGL_API)) return false;
  const EGLint attributes[] = {EGL_CONTEXT_MAJOR_VERSION,
                               3,
                               EGL_CONTEXT_MINOR_VERSION,
                               3,
                               EGL_CONTEXT_OPENGL_PROFILE_MASK,
                               EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                               EGL_NONE};
  context_ = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes);
  if (context_ == EGL_NO_CONTEXT ||
      !eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context_)) {
    return false;
  }
  LoadGl();
  return true;
}

void OffscreenContext::Release() {
  if (display_ == nullptr) return;
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  if (context_ != nullptr) eglDestroyContext(display_, std::exchange(context_, nullptr));
  eglTerminate(std::exchange(display_, nullptr));
}

Canvas::Canvas(glm::ivec2 size) : size_(size) {
  glBindFramebuffer(GL_FRAMEBUFFER, id());
  Attach(color_, GL_RGBA8, GL_COLOR_ATTACHMENT0);
  Attach(depth_, GL_DEPTH_COMPONENT24, GL_DEPTH_ATTACHMENT);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
    throw std::runtime_error("the GPU cannot hold a picture this large; lower --size");
  }
}

void Canvas::CopyFrom(const Canvas& source) const {
  glBindFramebuffer(GL_READ_FRAMEBUFFER, source.id());
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, id());
  glBlitFramebuffer(0, 0, source.size_.x, source.size_.y, 0, 0, size_.x, size_.y,
                    GL_COLOR_BUFFER_BIT, GL_LINEAR);
}

std::vector<std::uint8_t> Canvas::ReadRgb() const {
  std::vector<std::uint8_t> pixels(std::size_t{3} * size_.x * size_.y);
  glBindFramebuffer(GL_READ_FRAMEBUFFER, id());
  glPixelStorei(GL_PACK_ALIGNMENT, 1);
  glReadPixels(0, 0, size_.x, size_.y, GL_RGB, GL_UNSIGNED_BYTE, pixels.data());
  CheckGl();
  return pixels;
}

void Canvas::Attach(const GlObject& buffer, GLenum format, GLenum attachment) const {
  glBindRenderbuffer(GL_RENDERBUFFER, buffer.id());
  glRenderbufferStorage(GL_RENDERBUFFER, format, size_.x, size_.y);
  glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, buffer.id());
}

}  // namespace karst::viewer
