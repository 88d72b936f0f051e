// Drawing without a display.
#pragma once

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

}  // namespace karst::viewer
