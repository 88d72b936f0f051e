#include "client/viewer/gl/gl.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <glm/gtc/type_ptr.hpp>
#include <stdexcept>

namespace karst::viewer {
namespace {

GLuint Generate(void (*generate)(GLsizei, GLuint*)) {
  GLuint id = 0;
  generate(1, &id);
  return id;
}

// Throws the first line of a shader's or a program's log, unless its `status` is true.
void Require(GLuint id, GLenum status, PFNGLGETSHADERIVPROC get,
             PFNGLGETSHADERINFOLOGPROC get_log) {
  GLint good = GL_FALSE;
  get(id, status, &good);
  if (good) return;
  std::array<char, 512> log{};
  get_log(id, log.size(), nullptr, log.data());
  const std::string_view text(log.data());
  throw std::runtime_error(
      fmt::format("the OpenGL driver refused a shader: {}", text.substr(0, text.find('\n'))));
}

GlObject Compile(GLenum stage, std::string text, std::string_view macros) {
  const char* source = text.insert(text.find('\n') + 1, macros).c_str();
  GlObject shader = GlObject::Shader(stage);
  glShaderSource(shader.id(), 1, &source, nullptr);
  glCompileShader(shader.id());
  Require(shader.id(), GL_COMPILE_STATUS, glGetShaderiv, glGetShaderInfoLog);
  return shader;
}

}  // namespace

void LoadGl() {
  glewExperimental = GL_TRUE;
  // Without GLX, GLEW fails only after it has loaded all of OpenGL.
  if (const GLenum status = glewInit(); status != GLEW_OK && status != GLEW_ERROR_NO_GLX_DISPLAY) {
    throw std::runtime_error(fmt::format(
        "cannot load OpenGL: {}", reinterpret_cast<const char*>(glewGetErrorString(status))));
  }
  glGetError();  // GLEW leaves one behind in core profiles.
}

bool IsSoftwareGl() {
  constexpr std::string_view kNames[] = {"llvmpipe", "softpipe", "SwiftShader", "Software"};
  const std::string_view renderer = reinterpret_cast<const char*>(glGetString(GL_RENDERER));
  return std::ranges::any_of(
      kNames, [&](std::string_view name) { return renderer.find(name) != renderer.npos; });
}

void CheckGl() {
  const GLenum error = glGetError();
  if (error == GL_OUT_OF_MEMORY) throw std::runtime_error("the GPU is out of memory");
  if (error != GL_NO_ERROR) throw std::runtime_error(fmt::format("OpenGL error {:#x}", error));
}

const void* BufferOffset(std::size_t bytes) {
  return reinterpret_cast<const void*>(bytes);  // NOLINT(performance-no-int-to-ptr)
}

void SetFloatAttribute(GLuint location, GLint count, GLenum type, GLsizei stride,
                       std::size_t offset) {
  glEnableVertexAttribArray(location);
  glVertexAttribPointer(location, count, type, GL_TRUE, stride, BufferOffset(offset));
}

void FilterTexture(GLenum target) {
  constexpr float kAnisotropy = 8;
  glGenerateMipmap(target);
  glTexParameteri(target, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
  if (GLEW_EXT_texture_filter_anisotropic && !IsSoftwareGl())
    glTexParameterf(target, GL_TEXTURE_MAX_ANISOTROPY_EXT, kAnisotropy);
}

GlObject GlObject::Buffer() {
  return {Generate(glGenBuffers), [](GLuint id) { glDeleteBuffers(1, &id); }};
}

GlObject GlObject::Framebuffer() {
  return {Generate(glGenFramebuffers), [](GLuint id) { glDeleteFramebuffers(1, &id); }};
}

GlObject GlObject::Renderbuffer() {
  return {Generate(glGenRenderbuffers), [](GLuint id) { glDeleteRenderbuffers(1, &id); }};
}

GlObject GlObject::Texture() {
  return {Generate(glGenTextures), [](GLuint id) { glDeleteTextures(1, &id); }};
}

GlObject GlObject::VertexArray() {
  return {Generate(glGenVertexArrays), [](GLuint id) { glDeleteVertexArrays(1, &id); }};
}

GlObject GlObject::Program() { return {glCreateProgram(), glDeleteProgram}; }

GlObject GlObject::Shader(GLenum stage) { return {glCreateShader(stage), glDeleteShader}; }

Program::Program(const char* vertex_source, const char* fragment_source, std::string_view macros) {
  const GlObject vertex = Compile(GL_VERTEX_SHADER, vertex_source, macros);
  const GlObject fragment = Compile(GL_FRAGMENT_SHADER, fragment_source, macros);
  glAttachShader(program_.id(), vertex.id());
  glAttachShader(program_.id(), fragment.id());
  glLinkProgram(program_.id());
  Require(program_.id(), GL_LINK_STATUS, glGetProgramiv, glGetProgramInfoLog);
}

void Program::Set(const char* name, int value) const { glUniform1i(Location(name), value); }

void Program::Set(const char* name, double value) const { glUniform1f(Location(name), value); }

void Program::Set(const char* name, glm::dvec2 value) const {
  glUniform2f(Location(name), value.x, value.y);
}

void Program::Set(const char* name, glm::dvec3 value) const {
  glUniform3f(Location(name), value.x, value.y, value.z);
}

void Program::Set(const char* name, const glm::dmat4& value) const {
  glUniformMatrix4fv(Location(name), 1, GL_FALSE, glm::value_ptr(glm::mat4(value)));
}

void Program::Set(const char* name, std::span<const float> values) const {
  glUniform1fv(Location(name), values.size(), values.data());
}

void Program::Set(const char* name, std::span<const glm::uvec3> values) const {
  glUniform3uiv(Location(name), values.size(), glm::value_ptr(values[0]));
}

void Program::Set(const char* name, std::span<const glm::mat4> values) const {
  glUniformMatrix4fv(Location(name), values.size(), GL_FALSE, glm::value_ptr(values[0]));
}

}  // namespace karst::viewer
