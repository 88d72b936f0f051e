#include "server/brush/geometry_messages.h"
#include "server/navigation/path_search.h"
#include "server/session/calls.h"
#include "server/session/pooled_session.h"

namespace karst {
namespace {

v1::PathResult ResultMessage(Path::Result result) {
  switch (result) {
    case Path::Result::kFound:
      return v1::PATH_RESULT_FOUND;
    case Path::Result::kNoWay:
      return v1::PATH_RESULT_NO_WAY;
    case Path::Result::kNoStart:
      return v1::PATH_RESULT_NO_START;
    case Path::Result::kNoGoal:
      return v1::PATH_RESULT_NO_GOAL;
    case Path::Result::kLimit:
      break;
  }
  return v1::PATH_RESULT_LIMIT;
}

class PathCall final : public PooledSession<v1::FindPathRequest, v1::Path> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::FindPathRequest request) override {
    if (backend_.world.definition().physics.vertical.center) {
      throw Refusal(StatusCode::kFailedPrecondition,
                    "paths are not available on a planet: they need gravity along -Y");
    }
    start_ = CheckedPoint(request.start(), backend_.cell_size(), "start");
    goal_ = CheckedPoint(request.goal(), backend_.cell_size(), "goal");
    wake_ = Register(backend_.path_workers, [this] { Step(); });
    AfterReaching(request.min_revision(), wake_);
  }

 private:
  void Step() {
    if (!search_) {
      search_.emplace(
          PathSearch::Terms{backend_.scheduler, backend_.forest, backend_.tiles, caller_.client,
                            static_cast<std::size_t>(backend_.limits.max_path_tiles), wake_},
          backend_.world.snapshot(), start_, goal_);
    }
    const std::optional<Path> path = search_->Step();
    if (!path) return memory_.Require(search_->bytes(), "the search for a path");
    v1::Path response;
    response.set_result(ResultMessage(path->result));
    response.set_revision(search_->revision());
    for (const Metres& point : path->points) *response.add_points() = ToProto(point);
    Answer(std::move(response));
  }

  Metres start_{0};
  Metres goal_{0};
  std::function<void()> wake_;
  std::optional<PathSearch> search_;
  MemoryHold memory_{caller_.account};
};

}  // namespace

SessionPtr<v1::FindPathRequest> OpenFindPath(Backend& backend, const Caller& caller,
                                             PeerPtr<v1::Path> peer) {
  return std::make_shared<PathCall>(backend, caller, std::move(peer));
}

}  // namespace karst
