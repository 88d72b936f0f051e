#pragma once

#include <algorithm>
#include <list>
#include <mutex>

#include "server/base/aabb.h"
#include "server/base/status.h"

namespace karst::inline edit {

// An undo works out again the dabs on top of it, and would never end if new ones came more quickly.
// So one that has been overtaken bans dabs in its place until it is done. Safe on any thread.
class DabBans {
 public:
  class Ban {
   public:
    Ban(DabBans& bans, const Aabb& place) : bans_(bans) {
      const std::scoped_lock lock(bans_.mutex_);
      place_ = bans_.places_.insert(bans_.places_.end(), place);
    }
    ~Ban() {
      const std::scoped_lock lock(bans_.mutex_);
      bans_.places_.erase(place_);
    }
    Ban(const Ban&) = delete;
    Ban& operator=(const Ban&) = delete;

   private:
    DabBans& bans_;
    std::list<Aabb>::iterator place_;
  };

  void Check(const Aabb& dab) const {
    const std::scoped_lock lock(mutex_);
    if (std::ranges::none_of(places_, [&](const Aabb& place) { return place.Touches(dab); }))
      return;
    throw Refusal(reason::kBusy,
                  "work under the smoothing here is being taken back; smooth again in a moment");
  }

 private:
  mutable std::mutex mutex_;
  std::list<Aabb> places_;
};

}  // namespace karst::inline edit
