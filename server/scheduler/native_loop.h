// Meshes one world's chunks on the processor, each by itself, so that an edit waits for no batch.
// Every core takes part, at one priority for urgent chunks and at a lower one for the rest. Heavy
// chunks have one more thread to themselves.
#pragma once

#include <map>

#include "server/scheduler/backend.h"

namespace karst::inline scheduler {

class NativeLoop final : public Backend {
 public:
  // `passed_over` is the software renderer that it stands in for, if any.
  NativeLoop(std::shared_ptr<const WorldDefinition> world, const std::string& passed_over,
             Pools& pools, Source& source);

  void Start() override;
  void Stop() override;
  void Wake(Sort sort) const override;
  bool has_many_threads() const override { return true; }
  BackendStats stats() const override;

 private:
  void TakeTurn(Sort sort, std::size_t worker);
  void Mesh(const MeshTaskPtr& task);

  const std::shared_ptr<const WorldDefinition> world_;
  const std::string renderer_;
  Source& source_;
  std::atomic<bool> is_running_ = true;
  std::atomic<double> busy_seconds_ = 0;  // Of all the workers together.
  std::map<Sort, std::vector<karst::Wake>> workers_;
  Jobs jobs_;
};

}  // namespace karst::inline scheduler
