// What turns a world's prepared chunks into meshes: OpenGL, or the processor's own vectors.
#pragma once

#include "server/base/jobs.h"
#include "server/gpu/context.h"
#include "server/scheduler/mesh_task.h"

namespace karst::inline scheduler {

enum class BackendKind {
  kOpenGl,
  kNative,
  kBest,  // Native if OpenGL would run in software, and no device has been named.
};

struct MeshingOptions {
  bool names_a_device() const { return device.index >= 0 || device.require_gpu; }

  std::size_t cache_bytes = std::size_t{384} << 20;
  BackendKind backend = BackendKind::kOpenGl;
  gpu::DeviceChoice device;
  // For tests that need few of the kernels: the GL thread itself compiles each on its first use.
  bool compiles_on_demand = false;
  // Runs on the GL thread before each batch. Tests stall or throw gpu::Error here.
  std::function<void()> before_batch;
};

struct BackendStats {
  std::uint64_t context_losses = 0;
  std::uint64_t pauses = 0;       // In chunks so full of brushes that others were let in between.
  std::uint64_t round_trips = 0;  // Times that the host has waited for the GPU.
  double busy_seconds = 0;
  bool is_compiling = true;  // Until that ends, slower kernels stand in for some.
  std::string renderer;
  std::string trouble;        // Why there is no context now, if there is none.
  bool has_given_up = false;  // On getting one.
};

// Any thread may call it.
class Backend {
 public:
  // Which of the prepared tasks. The first three do not overlap.
  enum class Sort { kUrgent, kRoutine, kHeavy, kAnyButHeavy };

  // Where its work comes from, and goes. Calls come on any thread.
  class Source {
   public:
    virtual ~Source() = default;
    virtual MeshTaskPtr Take(Sort sort) = 0;    // Null if there is none.
    virtual void OnRoom() = 0;                  // Some have been taken.
    virtual bool Abandons(MeshTask& task) = 0;  // Because nobody wants it any more.
    virtual void OnMeshed(const MeshTaskPtr& task) = 0;
    virtual void OnLost(const MeshTaskPtr& task) = 0;  // With its context.
    virtual void OnGivenUp(const std::string& why) = 0;
  };

  virtual ~Backend() = default;

  // Returns once it can mesh any chunk. Throws gpu::Error.
  virtual void Start() = 0;
  // The source hears nothing after this.
  virtual void Stop() = 0;

  // The source has something to take.
  virtual void Wake(Sort sort) const = 0;

  // Then they may as well finish its meshes too.
  virtual bool has_many_threads() const = 0;
  virtual BackendStats stats() const = 0;

 protected:
  // Ends the meshing of a heavy chunk that nobody wants any more.
  struct Abandoned {};
};

// Throws gpu::Error, or std::invalid_argument.
std::unique_ptr<Backend> MakeBackend(std::shared_ptr<const WorldDefinition> world,
                                     const MeshingOptions& options, Pools& pools,
                                     Backend::Source& source);

}  // namespace karst::inline scheduler
