#include "server/gpu/objects.h"

#include <GL/glew.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <bitset>
#include <string_view>

#include "server/gpu/context.h"

namespace karst::gpu {
namespace {

// llvmpipe compiles a kernel anew whenever one of its buffer textures grows from below 64 KiB.
std::size_t CapacityFor(std::size_t bytes) {
  return std::bit_ceil(std::max<std::size_t>(bytes, 64 << 10));
}

constexpr GLbitfield kHostReads = GL_MAP_READ_BIT | GL_MAP_PERSISTENT_BIT | GL_MAP_COHERENT_BIT;

// Its "device" is the host, so a copy would gain nothing, and would hold up the calling thread.
bool IsLlvmpipe() {
  const auto* renderer = reinterpret_cast<const char*>(glGetString(GL_RENDERER));
  return renderer != nullptr && std::string_view(renderer).starts_with("llvmpipe");
}

const void* Map(const Handle& buffer, std::size_t capacity) {
  return glMapNamedBufferRange(buffer.id(), 0, static_cast<GLsizeiptr>(capacity), kHostReads);
}

Handle CreateBuffer(std::size_t capacity, GLbitfield flags) {
  GLuint id = 0;
  glCreateBuffers(1, &id);
  glNamedBufferStorage(id, static_cast<GLsizeiptr>(capacity), nullptr, flags);
  return {id, [](GLuint name) { glDeleteBuffers(1, &name); }};
}

Handle CreateTexture(GLenum target) {
  GLuint id = 0;
  glCreateTextures(target, 1, &id);
  return {id, [](GLuint name) { glDeleteTextures(1, &name); }};
}

GLenum FormatOf(const Texels& texels) {
  return texels.words == 1 ? GL_R32UI : (texels.words == 2 ? GL_RG32UI : GL_RGBA32UI);
}

// Of a shader or of a program, on one line.
std::string LogOf(GLuint id, PFNGLGETSHADERINFOLOGPROC get_log) {
  std::string log(4096, '\0');
  GLsizei size = 0;
  get_log(id, std::ssize(log), &size, log.data());
  log.resize(size);
  std::ranges::replace(log, '\n', ' ');
  return log;
}

}  // namespace

// It has memory from the start, because Zink mixes up the other slots if one is bound to nothing.
Buffer::Buffer(std::optional<int> slot, std::optional<Texels> texels)
    : slot_(slot), texels_(texels) {
  Reserve(0);
}

void Buffer::Reserve(std::size_t bytes) {
  if (capacity_ != 0 && bytes <= capacity_) return;
  capacity_ = CapacityFor(bytes);
  const bool is_mapped = IsLlvmpipe();
  handle_ = CreateBuffer(capacity_, GL_DYNAMIC_STORAGE_BIT | (is_mapped ? kHostReads : 0));
  mapping_ = is_mapped ? Map(handle_, capacity_) : nullptr;
  if (!texels_) return;
  GLint limit = 0;
  glGetIntegerv(GL_MAX_TEXTURE_BUFFER_SIZE, &limit);
  if (std::cmp_greater(capacity_ / (4 * texels_->words), limit))
    throw Error("the driver's buffer textures hold only " + std::to_string(limit) + " texels");
  texture_ = CreateTexture(GL_TEXTURE_BUFFER);
  glTextureBuffer(texture_.id(), FormatOf(*texels_), id());
}

void Buffer::Bind() const {
  if (slot_) glBindBufferBase(GL_SHADER_STORAGE_BUFFER, *slot_, id());
  if (texels_) glBindTextureUnit(texels_->unit, texture_.id());
}

void Buffer::UploadBytes(std::span<const std::byte> bytes) {
  Reserve(bytes.size());
  if (!bytes.empty()) glNamedBufferSubData(id(), 0, std::ssize(bytes), bytes.data());
}

void Bind(std::initializer_list<const Buffer*> buffers) {
  std::bitset<32> taken;
  for (const Buffer* buffer : buffers) {
    buffer->Bind();
    const std::optional<int> slot = buffer->slot();
    if (!slot) continue;
    if (taken.test(*slot)) throw std::logic_error("two buffers of a kernel share a slot");
    taken.set(*slot);
  }
}

Fence::Fence() : sync_(glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0)) { glFlush(); }

void Fence::Deleter::operator()(__GLsync* fence) const { glDeleteSync(fence); }

void Fence::Wait() const {
  constexpr GLuint64 kPatienceNs = 120'000'000'000;
  const GLenum status = glClientWaitSync(sync_.get(), GL_SYNC_FLUSH_COMMANDS_BIT, kPatienceNs);
  CheckHealth();
  if (status != GL_ALREADY_SIGNALED && status != GL_CONDITION_SATISFIED)
    throw Error("the GPU does not answer");
  if (number_ <= known_done_) return;
  known_done_ = number_;
  ++round_trips_;
}

void Download::Copy(const Buffer& source) {
  if (size_ > capacity_) {
    capacity_ = CapacityFor(size_);
    handle_ = CreateBuffer(capacity_, kHostReads | GL_CLIENT_STORAGE_BIT);
    mapping_ = Map(handle_, capacity_);
  }
  glCopyNamedBufferSubData(source.id(), handle_.id(), 0, 0, static_cast<GLsizeiptr>(size_));
}

void Download::Start(const Buffer& source, std::size_t bytes) {
  size_ = bytes;
  glMemoryBarrier(GL_BUFFER_UPDATE_BARRIER_BIT);
  if (source.mapping() == nullptr && bytes > 0) Copy(source);
  result_ = source.mapping() != nullptr ? source.mapping() : mapping_;
}

Texture::Texture(int width, int height, std::span<const float> values)
    : handle_(CreateTexture(GL_TEXTURE_2D)) {
  glTextureStorage2D(handle_.id(), 1, GL_R32F, width, height);
  glTextureParameteri(handle_.id(), GL_TEXTURE_MIN_FILTER, GL_NEAREST);
  glTextureParameteri(handle_.id(), GL_TEXTURE_MAG_FILTER, GL_NEAREST);
  glTextureParameteri(handle_.id(), GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glTextureParameteri(handle_.id(), GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  glTextureSubImage2D(handle_.id(), 0, 0, 0, width, height, GL_RED, GL_FLOAT, values.data());
  CheckHealth();
}

void Texture::Bind(int unit) const { glBindTextureUnit(unit, handle_.id()); }

// Drivers may round a block's size up to 16 bytes.
Uniforms::Uniforms(int binding, std::span<const std::byte> bytes)
    : binding_(binding), handle_(CreateBuffer(bytes.size() + 16, GL_DYNAMIC_STORAGE_BIT)) {
  glNamedBufferSubData(handle_.id(), 0, std::ssize(bytes), bytes.data());
}

void Uniforms::Bind() const { glBindBufferBase(GL_UNIFORM_BUFFER, binding_, handle_.id()); }

ComputeProgram::ComputeProgram(const std::string& name, const std::string& source) {
  const Handle shader(glCreateShader(GL_COMPUTE_SHADER), [](GLuint id) { glDeleteShader(id); });
  const char* text = source.c_str();
  glShaderSource(shader.id(), 1, &text, nullptr);
  glCompileShader(shader.id());
  handle_ = {glCreateProgram(), [](GLuint id) { glDeleteProgram(id); }};
  glAttachShader(handle_.id(), shader.id());
  glLinkProgram(handle_.id());

  GLint linked = 0;
  glGetProgramiv(handle_.id(), GL_LINK_STATUS, &linked);
  if (linked) return;
  CheckHealth();  // Nothing links in a context that is lost.
  throw ShaderRefused(fmt::format("the driver refused a compute shader, {}: {}{}", name,
                                  LogOf(shader.id(), glGetShaderInfoLog),
                                  LogOf(handle_.id(), glGetProgramInfoLog)));
}

// A direct dispatch of no groups would never reach the compiler.
void ComputeProgram::Prime() const {
  constexpr GLuint kNoGroups[3] = {};
  const Handle groups = CreateBuffer(sizeof kNoGroups, GL_DYNAMIC_STORAGE_BIT);
  glNamedBufferSubData(groups.id(), 0, sizeof kNoGroups, kNoGroups);
  glBindBuffer(GL_DISPATCH_INDIRECT_BUFFER, groups.id());
  glUseProgram(handle_.id());
  glDispatchComputeIndirect(0);
  glFinish();  // With a fence here, Zink 22 spoils the meshes of another context that is at work.
  CheckHealth();
}

void ComputeProgram::Run(std::size_t groups, std::initializer_list<Argument> arguments) const {
  // Well under the 65,535 that OpenGL promises, so that no dispatch runs long enough for a reset.
  constexpr std::size_t kMaxGroups = 8192;
  glUseProgram(handle_.id());
  for (const Argument& argument : arguments) glUniform1ui(argument.location, argument.value);
  for (std::size_t first = 0; first < groups; first += kMaxGroups) {
    glUniform1ui(kFirstGroupLocation, first);
    glDispatchCompute(std::min(groups - first, kMaxGroups), 1, 1);
  }
  glMemoryBarrier(GL_SHADER_STORAGE_BARRIER_BIT | GL_TEXTURE_FETCH_BARRIER_BIT |
                  GL_BUFFER_UPDATE_BARRIER_BIT);
}

}  // namespace karst::gpu
