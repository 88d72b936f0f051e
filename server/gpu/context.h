#pragma once

#include <stdexcept>
#include <string>

namespace karst::gpu {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct DeviceChoice {
  int index = -1;  // Among EGL's devices, hardware first. -1 is the first that works.
  bool require_gpu = false;
};

// An OpenGL 4.5 context with no window, current on the thread that made it until it is destroyed.
// It tries hardware devices first, then software ones.
class Context {
 public:
  // Throws Error, saying what was tried.
  explicit Context(const DeviceChoice& choice = {});
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  const std::string& renderer() const { return renderer_; }
  bool is_software() const;

 private:
  // Gives the reason on failure, and nothing on success.
  std::string TryDisplay(void* display);
  void Release();

  void* display_ = nullptr;
  void* context_ = nullptr;
  std::string renderer_;
};

// Throws Error if the current context was reset or has recorded an error. After a reset, fences
// signal and reads write nothing, so results count only once this has passed.
void CheckHealth();

}  // namespace karst::gpu
