// Owners of OpenGL objects. All need a current context, from construction to destruction.
#pragma once

#include <GL/glew.h>

#include <glm/glm.hpp>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace karst::viewer {

// Call it once a context is current. Throws if OpenGL cannot be loaded.
void LoadGl();

// Whether the current context draws on the processor.
bool IsSoftwareGl();

// Throws if any call since the last check has failed.
void CheckGl();

// OpenGL takes offsets into buffers as pointers.
const void* BufferOffset(std::size_t bytes);

// Feeds a shader's input from the bound buffer. Integers are scaled to run from 0 to 1.
void SetFloatAttribute(GLuint location, GLint count, GLenum type, GLsizei stride,
                       std::size_t offset);

// Makes the smaller copies of the texture that is bound to `target`, and has it filtered.
void FilterTexture(GLenum target);

class GlObject {
 public:
  static GlObject Buffer();
  static GlObject Framebuffer();
  static GlObject Program();
  static GlObject Renderbuffer();
  static GlObject Shader(GLenum stage);
  static GlObject Texture();
  static GlObject VertexArray();

  GlObject(GlObject&& other) noexcept : id_(std::exchange(other.id_, 0)), free_(other.free_) {}
  GlObject& operator=(GlObject&& other) noexcept {
    std::swap(id_, other.id_);
    std::swap(free_, other.free_);
    return *this;
  }
  ~GlObject() { free_(id_); }

  GLuint id() const { return id_; }

 private:
  GlObject(GLuint id, void (*free)(GLuint)) : id_(id), free_(free) {}

  GLuint id_;
  void (*free_)(GLuint);
};

// Leaves it bound.
template <typename T>
void FillBuffer(GLenum target, const GlObject& buffer, const std::vector<T>& data) {
  glBindBuffer(target, buffer.id());
  glBufferData(target, data.size() * sizeof(T), data.data(), GL_STATIC_DRAW);
}

// A linked pair of shaders. Set() needs it in use, and ignores uniforms that it does not have.
class Program {
 public:
  // `macros` go after the first line of each source, which gives its version.
  Program(const char* vertex_source, const char* fragment_source, std::string_view macros = "");

  void Use() const { glUseProgram(program_.id()); }
  GLint Location(const char* name) const { return glGetUniformLocation(program_.id(), name); }

  void Set(const char* name, int value) const;
  void Set(const char* name, double value) const;
  void Set(const char* name, glm::dvec2 value) const;
  void Set(const char* name, glm::dvec3 value) const;
  void Set(const char* name, const glm::dmat4& value) const;
  void Set(const char* name, std::span<const float> values) const;
  void Set(const char* name, std::span<const glm::uvec3> values) const;
  void Set(const char* name, std::span<const glm::mat4> values) const;

 private:
  GlObject program_ = GlObject::Program();
};

}  // namespace karst::viewer
