#pragma once

#include "server/access/session.h"
#include "server/brush/geometry_messages.h"
#include "server/game/horizon.h"
#include "server/navigation/path_search.h"

namespace karst::inline calls {

class PathCall final : public PooledSession<v1::FindPathRequest, v1::Path> {
 public:
  PathCall(const Call<Response>& call, const World& world, Scheduler& scheduler, Forest& forest,
           TileCache& tiles, Horizon horizon)
      : PooledSession(call),
        world_(world),
        horizon_(std::move(horizon)),
        terms_{scheduler, forest, tiles, caller_.client,
               static_cast<std::size_t>(limits_.max_path_tiles)} {}

  void OnRequest(v1::FindPathRequest request) override {
    if (world_.definition().physics.vertical.center) {
      throw Refusal(reason::kNotInThisWorld,
                    "paths are not available on a planet: they need gravity along -Y");
    }
    const Metres start = CheckedPoint(request.start(), world_.definition().cell_size, "start");
    const Metres goal = CheckedPoint(request.goal(), world_.definition().cell_size, "goal");
    terms_.wake = Register(Task::kPath, [this] { Step(); });
    Post(Task::kPath, [this, start, goal] {
      horizon_.CheckPoint(start, "the start");
      horizon_.CheckPoint(goal, "the goal");
      search_.emplace(terms_, world_.snapshot(), start, goal);
      terms_.wake();
    });
  }

 private:
  void Step() {
    const std::optional<Path> path = search_->Step();
    if (!path) return memory_.HoldOrThrow(search_->bytes(), "the search for a path");
    v1::Path response;
    response.set_result(path->result);
    response.set_revision(search_->revision());
    for (const Metres& point : path->points) *response.add_points() = brush::ToProto(point);
    Answer(std::move(response));
  }

  const World& world_;
  const Horizon horizon_;
  SearchTerms terms_;
  std::optional<PathSearch> search_;
  MemoryHold memory_{caller_.account};
};

}  // namespace karst::inline calls
