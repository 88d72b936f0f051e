#include "server/gpu/context.h"

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/glew.h>
#include <fmt/format.h>

#include <algorithm>
#include <mutex>
#include <vector>

namespace karst::gpu {
namespace {

template <typename Function>
Function Lookup(const char* name) {
  return reinterpret_cast<Function>(eglGetProcAddress(name));
}

// The extension strings are no guide here: NVIDIA may name only EGL_EXT_device_base.
std::vector<EGLDisplay> Displays() {
  const auto query_devices = Lookup<PFNEGLQUERYDEVICESEXTPROC>("eglQueryDevicesEXT");
  const auto query_string = Lookup<PFNEGLQUERYDEVICESTRINGEXTPROC>("eglQueryDeviceStringEXT");
  const auto get_display = Lookup<PFNEGLGETPLATFORMDISPLAYEXTPROC>("eglGetPlatformDisplayEXT");
  if (get_display == nullptr) return {};

  std::vector<EGLDeviceEXT> devices(64);
  EGLint count = 0;
  if (query_devices != nullptr && query_string != nullptr) {
    query_devices(static_cast<EGLint>(devices.size()), devices.data(), &count);
  }
  devices.resize(count);
  std::stable_partition(devices.begin(), devices.end(), [&](EGLDeviceEXT device) {
    const char* extensions = query_string(device, EGL_EXTENSIONS);
    return extensions == nullptr ||
           std::string_view(extensions).find("EGL_MESA_device_software") == std::string_view::npos;
  });

  std::vector<EGLDisplay> displays;
  displays.reserve(devices.size() + 1);
  for (EGLDeviceEXT device : devices) {
    displays.push_back(get_display(EGL_PLATFORM_DEVICE_EXT, device, nullptr));
  }
  displays.push_back(get_display(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, nullptr));
  return displays;
}

EGLContext CreateContext(EGLDisplay display, EGLContext sibling, EGLint on_reset) {
  const EGLint config_attributes[] = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE,
                                      EGL_OPENGL_BIT, EGL_NONE};
  EGLConfig config = EGL_NO_CONFIG_KHR;
  EGLint count = 0;
  eglChooseConfig(display, config_attributes, &config, 1, &count);
  const EGLint attributes[] = {EGL_CONTEXT_MAJOR_VERSION,
                               4,
                               EGL_CONTEXT_MINOR_VERSION,
                               5,
                               EGL_CONTEXT_OPENGL_PROFILE_MASK,
                               EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
                               EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
                               on_reset,
                               EGL_NONE};
  return eglCreateContext(display, config, sibling, attributes);
}

// GLEW's pointers are global, and GLVND's serve every context, so they are loaded once.
GLenum LoadFunctions() {
  static const GLenum result = [] {
    glewExperimental = GL_TRUE;
    const GLenum status = glewInit();
    // With no X server GLEW fails only after it has loaded all of OpenGL.
    return status == GLEW_ERROR_NO_GLX_DISPLAY ? GLenum{GLEW_OK} : status;
  }();
  return result;
}

}  // namespace

Context::Context(const DeviceChoice& choice) {
  std::vector<EGLDisplay> displays = Displays();
  if (choice.index >= 0) {
    // The last display is no device, but Mesa's fallback.
    const std::ptrdiff_t devices = std::max<std::ptrdiff_t>(std::ssize(displays) - 1, 0);
    if (choice.index >= devices)
      throw Error(fmt::format("there is no GPU {}: EGL lists {}, from 0", choice.index, devices));
    displays = {displays[choice.index]};
  }
  std::vector<std::string> reasons;
  for (EGLDisplay display : displays) {
    std::string reason = TryDisplay(display);
    if (reason.empty() && choice.require_gpu && is_software())
      reason = renderer_ + " is a software renderer";
    if (reason.empty()) return;
    Release();
    if (std::ranges::find(reasons, reason) == reasons.end()) reasons.push_back(std::move(reason));
  }
  if (reasons.empty()) reasons.emplace_back("EGL found no driver");
  if (choice.require_gpu) {
    throw Error(
        fmt::format("a GPU is required, but {}; in a container, NVIDIA_DRIVER_CAPABILITIES must "
                    "include graphics",
                    fmt::join(reasons, "; ")));
  }
  throw Error(
      fmt::format("no OpenGL 4.5 device ({}); install your GPU's EGL driver, or libegl-mesa0 and "
                  "libgl1-mesa-dri to mesh in software",
                  fmt::join(reasons, "; ")));
}

Context::Context(const Context* sibling) {
  const std::string reason = TryDisplay(sibling->display_, sibling->context_);
  if (reason.empty()) return;
  Release();
  throw Error("no second OpenGL context: " + reason);
}

Context::~Context() { Release(); }

void Context::Leave() const {
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
}

// If this fails, CheckHealth says so.
void Context::Enter() const {
  eglBindAPI(EGL_OPENGL_API);
  if (eglGetCurrentContext() == context_) return;
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context_);
}

bool Context::is_software() const {
  return std::ranges::any_of(
      std::initializer_list<const char*>{"llvmpipe", "softpipe", "SWR", "SwiftShader"},
      [&](const char* name) { return renderer_.find(name) != std::string::npos; });
}

std::string Context::TryDisplay(void* display, void* sibling) {
  if (display == EGL_NO_DISPLAY || !eglInitialize(display, nullptr, nullptr)) {
    return "an EGL display does not start";
  }
  display_ = display;
  if (!eglBindAPI(EGL_OPENGL_API)) return "a driver has no desktop OpenGL";
  context_ = CreateContext(display, sibling, EGL_LOSE_CONTEXT_ON_RESET);
  if (context_ == EGL_NO_CONTEXT)
    context_ = CreateContext(display, sibling, EGL_NO_RESET_NOTIFICATION);
  if (context_ == EGL_NO_CONTEXT) return "a driver offers only older versions";
  if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context_)) {
    return "a driver cannot work without a window";
  }
  if (const GLenum status = LoadFunctions(); status != GLEW_OK) {
    return reinterpret_cast<const char*>(glewGetErrorString(status));
  }
  glGetError();  // GLEW leaves one behind in core profiles.
  renderer_ = reinterpret_cast<const char*>(glGetString(GL_RENDERER));
  return "";
}

// The display stays initialised: it is shared with every other context in the process.
void Context::Release() {
  if (context_ == EGL_NO_CONTEXT) return;
  Leave();
  eglDestroyContext(display_, context_);
  eglReleaseThread();
  context_ = EGL_NO_CONTEXT;
}

void CheckHealth() {
  if (eglGetCurrentContext() == EGL_NO_CONTEXT || glGetGraphicsResetStatus() != GL_NO_ERROR)
    throw Error("the OpenGL context was lost");
  if (const GLenum error = glGetError(); error != GL_NO_ERROR) {
    throw Error(error == GL_OUT_OF_MEMORY ? "the GPU is out of memory"
                                          : fmt::format("OpenGL error {:#x}", error));
  }
}

}  // namespace karst::gpu
