#pragma once

#include <functional>
#include <string>

namespace karst::test {

// While it lives, every shader is rewritten on its way to the driver, which so seems faulty. Only
// one may live at a time.
class ShaderFault {
 public:
  using Rewrite = std::function<std::string(const std::string& source)>;

  explicit ShaderFault(Rewrite rewrite);
  ~ShaderFault();
  ShaderFault(const ShaderFault&) = delete;
  ShaderFault& operator=(const ShaderFault&) = delete;
};

// Roots and quotients of doubles keep only the 24 bits of a float, as GLSL allows.
std::string WithPoorDoubles(const std::string& source);

// The field takes the driver's roots and quotients as they come.
std::string Unrefined(const std::string& source);

inline std::string WithPoorDoublesUnrefined(const std::string& source) {
  return WithPoorDoubles(Unrefined(source));
}

}  // namespace karst::test
