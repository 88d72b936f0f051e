#include "tests/support/terrain/shader_fault.h"

#include <GL/glew.h>

#include <regex>
#include <utility>

#include "server/gpu/context.h"

namespace karst::test {
namespace {

// GLEW's pointer to the function is global, so what replaces it must be too.
PFNGLSHADERSOURCEPROC real_shader_source = nullptr;
ShaderFault::Rewrite current_rewrite;

void RewriteShaderSource(GLuint shader, GLsizei, const GLchar* const* texts, const GLint*) {
  const std::string source = current_rewrite(texts[0]);
  const char* text = source.c_str();
  real_shader_source(shader, 1, &text, nullptr);
}

}  // namespace

ShaderFault::ShaderFault(Rewrite rewrite) {
  if (glShaderSource == nullptr) const gpu::Context loads_the_functions;
  current_rewrite = std::move(rewrite);
  real_shader_source = std::exchange(glShaderSource, RewriteShaderSource);
}

ShaderFault::~ShaderFault() { glShaderSource = real_shader_source; }

std::string WithPoorDoubles(const std::string& source) {
  static const std::regex inexact(R"((precise double \w+ = )(sqrt\(.*|.* / .*);)");
  std::string poor = std::regex_replace(source, inexact, "$1Poor($2);");
  return poor.insert(poor.find('\n') + 1,
                     "double Poor(double x) {\n"
                     "  return packDouble2x32(unpackDouble2x32(x) & uvec2(0xE0000000u, ~0u));\n"
                     "}\n");
}

std::string Unrefined(const std::string& source) {
  static const std::regex refinement(R"(  v\d+ = Refine.*\n)");
  return std::regex_replace(source, refinement, "");
}

}  // namespace karst::test
