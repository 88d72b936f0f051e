#pragma once

#include <map>
#include <optional>
#include <set>

#include "karst/watcher.h"

namespace karst {

// Follows the patches of objects in a Watch stream, from its responses to what the caller has
// polled.
class PatchChanges {
 public:
  // Only the reading thread may call these two.
  void Stage(const v1::WatchResponse& response);
  // A view that asks for no objects gets no catalog to end those of an earlier stream.
  void StartStream(const v1::View& view) { staged_ = {view.objects() == 0, {}}; }

  // These two must not run at once.
  void Commit();
  void TakeInto(Swap& swap);

 private:
  struct Changes {
    bool starts_anew = false;
    std::map<std::uint64_t, std::optional<ObjectPatch>> patches;
  };

  v1::ObjectCatalog catalog_;
  Changes staged_;
  Changes committed_;
  std::set<std::uint64_t> polled_;
};

}  // namespace karst
