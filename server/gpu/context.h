#pragma once

#include <stdexcept>
#include <string>

namespace karst::gpu {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Unlike after other errors, a new context would not help.
class ShaderRefused : public Error {
 public:
  using Error::Error;
};

struct DeviceChoice {
  int index = -1;  // Among EGL's devices, hardware first. -1 is the first that works.
  bool require_gpu = false;
};

// An OpenGL 4.5 context with no window. It starts out current on the thread that made it.
class Context {
 public:
  // Tries hardware devices first, then software ones. Throws Error, saying what was tried.
  explicit Context(const DeviceChoice& choice = {});
  // On the same device as `sibling`, with whose buffers and textures it may work. Throws Error.
  explicit Context(const Context* sibling);
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  // To pass it on, one thread leaves it, and then another enters it.
  void Leave() const;
  void Enter() const;

  const std::string& renderer() const { return renderer_; }
  bool is_software() const;

 private:
  // Gives the reason on failure, and nothing on success.
  std::string TryDisplay(void* display, void* sibling = nullptr);
  void Release();

  void* display_ = nullptr;
  void* context_ = nullptr;
  std::string renderer_;
};

// Throws Error if the current context was reset or has recorded an error. After a reset, fences
// signal and reads write nothing, so results count only once this has passed.
void CheckHealth();

}  // namespace karst::gpu
