// Owners of OpenGL objects. They belong to the thread of the context that made them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

struct __GLsync;

namespace karst::gpu {

// Owns one object's name.
class Handle {
 public:
  using Deleter = void (*)(unsigned);

  Handle() = default;
  Handle(unsigned id, Deleter deleter) : id_(id), deleter_(deleter) {}
  Handle(Handle&& other) noexcept { *this = std::move(other); }
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    std::swap(deleter_, other.deleter_);
    return *this;
  }
  ~Handle() {
    if (id_ != 0) deleter_(id_);
  }

  unsigned id() const { return id_; }

 private:
  unsigned id_ = 0;
  Deleter deleter_ = nullptr;
};

// How shaders may also read a buffer: as a usamplerBuffer. A GPU does that as quickly as a load
// from storage, and llvmpipe many times more quickly. OpenGL promises only 65,536 texels, but
// Direct3D 11 demands 2^27 of the same hardware. Reserve throws Error past the driver's limit.
struct Texels {
  int unit;
  int words;  // Of one texel: 1, 2 or 4.
};

// Device memory that grows as needed and is kept between uses.
class Buffer {
 public:
  // `slot` is the storage binding at which shaders expect it.
  explicit Buffer(std::optional<int> slot, std::optional<Texels> texels = {});
  // For a table that only the host writes.
  explicit Buffer(Texels texels) : Buffer(std::nullopt, texels) {}

  // The contents are lost when it grows.
  void Reserve(std::size_t bytes);

  template <typename T>
  void Upload(std::span<const T> items) {
    UploadBytes(std::as_bytes(items));
  }

  std::optional<int> slot() const { return slot_; }
  void Bind() const;
  unsigned id() const { return handle_.id(); }
  // Null, unless the host can read it in place.
  const void* mapping() const { return mapping_; }

 private:
  void UploadBytes(std::span<const std::byte> bytes);

  std::optional<int> slot_;
  std::optional<Texels> texels_;
  Handle handle_;
  Handle texture_;
  const void* mapping_ = nullptr;
  std::size_t capacity_ = 0;
};

// Binds each. Throws std::logic_error if two of them share a slot.
void Bind(std::initializer_list<const Buffer*> buffers);

// Marks the work that has been queued so far.
class Fence {
 public:
  Fence();

  // Throws Error.
  void Wait() const;

  // How often this thread has waited for work that it did not already know to be done.
  static std::uint64_t round_trips() { return round_trips_; }

 private:
  struct Deleter {
    void operator()(__GLsync* fence) const;
  };

  static inline thread_local std::uint64_t made_ = 0;
  static inline thread_local std::uint64_t known_done_ = 0;
  static inline thread_local std::uint64_t round_trips_ = 0;

  std::unique_ptr<__GLsync, Deleter> sync_;
  std::uint64_t number_ = ++made_;
};

// Copies a buffer to the host without making the caller wait. One that is mapped needs no copy.
class Download {
 public:
  // Queues the copy, after all the shader writes queued so far. A Fence then tells when it is done.
  void Start(const Buffer& source, std::size_t bytes);

  // Valid until the next Start, or until the source changes.
  template <typename T>
  std::span<const T> As() const {
    return {static_cast<const T*>(result_), size_ / sizeof(T)};
  }

 private:
  void Copy(const Buffer& source);

  Handle handle_;
  std::size_t capacity_ = 0;
  std::size_t size_ = 0;
  const void* mapping_ = nullptr;
  const void* result_ = nullptr;
};

// A two-dimensional texture of floats, unfiltered, whose rim repeats outwards.
class Texture {
 public:
  Texture(int width, int height, std::span<const float> values);

  void Bind(int unit) const;

 private:
  Handle handle_;
};

// The unchanging contents of a uniform block.
class Uniforms {
 public:
  Uniforms(int binding, std::span<const std::byte> bytes);

  void Bind() const;

 private:
  int binding_;
  Handle handle_;
};

class ComputeProgram {
 public:
  struct Argument {
    int location;
    unsigned value;
  };

  // Of the uint that a shader must add to gl_WorkGroupID.x.
  static constexpr int kFirstGroupLocation = 0;

  // Throws ShaderRefused, with the name and the driver's log, or Error.
  ComputeProgram(const std::string& name, const std::string& source);

  // Drivers finish compiling on the first dispatch, for that context and the kinds of textures that
  // are bound. This makes them do it now, and runs nothing.
  void Prime() const;

  // Runs `groups` work groups, in as many dispatches as the limits need, and makes their writes
  // visible to later programs.
  void Run(std::size_t groups, std::initializer_list<Argument> arguments = {}) const;

 private:
  Handle handle_;
};

}  // namespace karst::gpu
