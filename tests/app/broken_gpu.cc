// Preloaded into the real server, it breaks OpenGL as the file named by BROKEN_GPU says:
//   reset    one error, as after a reset, and then the file is removed
//   lost     errors, and no new context
//   swapped  errors on this driver, and new contexts are on another
//   stuck    calls do not return
#include <dlfcn.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

namespace {

constexpr unsigned kContextLost = 0x0507;
constexpr unsigned kRenderer = 0x1F01;

std::string Fault() {
  std::string fault;
  std::ifstream(std::getenv("BROKEN_GPU")) >> fault;
  return fault;
}

template <typename Function>
Function* Real(Function*, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

thread_local bool on_another_driver = false;

}  // namespace

extern "C" unsigned glGetError() {
  while (Fault() == "stuck") usleep(10'000);
  const std::string fault = Fault();
  if (fault == "reset") std::remove(std::getenv("BROKEN_GPU"));
  return fault.empty() || on_another_driver ? Real(glGetError, "glGetError")() : kContextLost;
}

extern "C" const char* glGetString(unsigned name) {
  return on_another_driver && name == kRenderer ? "another driver"
                                                : Real(glGetString, "glGetString")(name);
}

extern "C" void* eglCreateContext(void* display, void* config, void* share, const int* attributes) {
  on_another_driver = Fault() == "swapped";
  if (Fault() == "lost") return nullptr;
  return Real(eglCreateContext, "eglCreateContext")(display, config, share, attributes);
}
