#include "server/scheduler/backend.h"

#include <future>

#include "server/scheduler/gl_loop.h"
#include "server/scheduler/native_loop.h"

namespace karst::inline scheduler {

std::unique_ptr<Backend> MakeBackend(std::shared_ptr<const WorldDefinition> world,
                                     const MeshingOptions& options, Pools& pools,
                                     Backend::Source& source) {
  if (options.backend == BackendKind::kNative)
    return std::make_unique<NativeLoop>(std::move(world), "", pools, source);
  if (options.backend == BackendKind::kBest && !options.names_a_device()) {
    // On a thread of its own, because this one may have a context.
    const auto software_renderer = [] {
      const gpu::Context context;
      return context.is_software() ? context.renderer() : "";
    };
    if (const std::string passed_over = std::async(std::launch::async, software_renderer).get();
        !passed_over.empty())
      return std::make_unique<NativeLoop>(std::move(world), passed_over, pools, source);
  }
  return std::make_unique<GlLoop>(std::move(world), options, pools, source);
}

}  // namespace karst::inline scheduler
