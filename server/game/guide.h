#pragma once

#include <list>

#include "server/navigation/path_search.h"

namespace karst::inline game {

// A way for a walker. Once it is done, any thread may read it.
struct Route {
  std::atomic<bool> is_done = false;
  Metres from;
  Metres to;
  std::vector<Metres> points;  // None if there is no way.
  Revision revision = 0;
  bool has_begun = false;
};

// Finds walkers' ways in the background, a few at a time, each for its own size. Any thread may
// call it.
class Guide {
 public:
  Guide(const World& world, Scheduler& scheduler, Forest& forest, Pools& pools)
      : world_(world), scheduler_(scheduler), forest_(forest), jobs_(pools) {}
  ~Guide() { jobs_.lifetime()->End(); }

  // Dropping the result withdraws the request.
  std::shared_ptr<Route> Find(const MotionRules& walker, Metres from, Metres to);

  // Gives a request newer ends, unless its search has begun.
  void Revise(Route& route, Metres from, Metres to);

 private:
  // The world as walkers of one size find it.
  struct Breed {
    std::shared_ptr<const WorldDefinition> world;
    TileCache tiles{8 << 20};
  };
  struct Search {
    std::weak_ptr<Route> route;
    MotionRules walker;
    std::shared_ptr<Breed> breed;
    std::unique_ptr<PathSearch> search;
  };

  void Work();
  bool Advance(Search& search);
  std::shared_ptr<Breed> BreedOf(const MotionRules& walker);

  const World& world_;
  Scheduler& scheduler_;
  Forest& forest_;
  std::mutex mutex_;
  std::list<Search> waiting_;

  // Work's own.
  Cache<std::uint64_t, std::shared_ptr<Breed>> breeds_{8};
  std::list<Search> under_way_;

  Jobs jobs_;
  const Wake work_ = jobs_.Register(Task::kPath, 0, [this] { Work(); });
};

}  // namespace karst::inline game
