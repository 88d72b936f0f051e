#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "server/field/space.h"

namespace karst::inline access {

// Where the players are, for the rules that go by that. Any thread may call it.
class Whereabouts {
 public:
  using Places = std::map<std::pair<std::string, std::uint64_t>, Metres>;  // By name and id.

  void Add(const std::string& name, std::uint64_t id, Metres feet) {
    const std::scoped_lock lock(mutex_);
    places_[{name, id}] = feet;
  }

  // Does nothing for one who has been removed.
  void Move(const std::string& name, std::uint64_t id, Metres feet) {
    const std::scoped_lock lock(mutex_);
    if (const auto found = places_.find({name, id}); found != places_.end()) found->second = feet;
  }

  void Remove(const std::string& name, std::uint64_t id) {
    const std::scoped_lock lock(mutex_);
    places_.erase({name, id});
  }

  // Those on this server.
  Places all() const {
    const std::scoped_lock lock(mutex_);
    return places_;
  }

  // Those on the server that simulates, if that is another.
  void SetRemote(Places places) {
    const std::scoped_lock lock(mutex_);
    remote_ = std::move(places);
  }

  // The feet of the newest player of this name, so that several give no more reach than one.
  std::optional<Metres> Of(const std::string& name) const {
    const std::scoped_lock lock(mutex_);
    for (const Places* places : {&places_, &remote_}) {
      auto after = places->upper_bound({name, UINT64_MAX});
      if (after != places->begin() && (--after)->first.first == name) return after->second;
    }
    return std::nullopt;
  }

 private:
  mutable std::mutex mutex_;
  Places places_;
  Places remote_;
};

}  // namespace karst::inline access
