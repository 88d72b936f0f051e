#include "client/viewer/gl/offscreen.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>

#include <stdexcept>
#include <vector>

#include "client/viewer/gl/gl.h"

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

}  // namespace karst::viewer
