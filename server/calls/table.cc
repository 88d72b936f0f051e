// The table of calls: for each, who may make it, and which parts of the world it is given.
#include "server/calls/answers.h"
#include "server/calls/chunks_call.h"
#include "server/calls/edit_call.h"
#include "server/calls/follow_log_call.h"
#include "server/calls/look_messages.h"
#include "server/calls/path_call.h"
#include "server/calls/player_calls.h"
#include "server/calls/scene_ray_call.h"
#include "server/calls/typed_exchange.h"
#include "server/calls/watch_call.h"
#include "server/game/attend_session.h"
#include "server/play/spectate_session.h"

namespace karst::inline calls {
namespace {

// A call with a session of its own, which `open` makes.
template <typename Request, typename Response>
Method Conversation(const char* path, Role role, Form form, const auto& open) {
  return {path, form == Form::kStream,
          [=](HostedWorld& hosted, const Credentials& credentials, std::shared_ptr<Wire> wire) {
            const Caller caller = Admit(hosted, credentials, role, form, wire);
            const Call<Response> call{caller,
                                      std::make_shared<WirePeer<Response>>(wire, caller.account),
                                      hosted.process.options.limits, hosted.calls};
            return std::make_shared<TypedExchange<Request>>(hosted, caller, form, std::move(wire),
                                                            open(hosted, call));
          }};
}

template <typename Request, typename Response>
class OneAnswer final : public PooledSession<Request, Response> {
 public:
  using Function = std::function<Response(const Caller&, const Request&)>;

  OneAnswer(const Call<Response>& call, Task task, Function work)
      : PooledSession<Request, Response>(call), task_(task), work_(std::move(work)) {}

  void OnRequest(Request request) override {
    request_ = std::move(request);
    this->Post(task_, [this] { this->Answer(work_(this->caller_, request_)); });
  }

 private:
  const Task task_;
  const Function work_;
  Request request_;
};

// A call whose one answer is what `work` returns.
template <typename Request, typename Response>
Method Question(const char* path, Role role, Task task,
                Response (*work)(HostedWorld&, const Caller&, const Request&)) {
  return Conversation<Request, Response>(path, role, Form::kSingle,
                                         [=](HostedWorld& w, auto& call) {
                                           return std::make_shared<OneAnswer<Request, Response>>(
                                               call, task, std::bind_front(work, std::ref(w)));
                                         });
}

// One of the Editor's changes, with and without a game's verdict.
template <typename Request>
Method Edit(const char* path, v1::Receipt (Editor::*unjudged)(const Caller&, const Request&),
            Editor::Plan (Editor::*plan)(const Caller&, const Request&)) {
  return Conversation<Request, v1::Receipt>(
      path, Role::kBuilder, Form::kSingle, [=](HostedWorld& w, auto& call) {
        return std::make_shared<EditCall<Request>>(
            call, typename EditCall<Request>::Parts{w.rulebook, w.arbiter,
                                                    std::bind_front(unjudged, &w.editor),
                                                    std::bind_front(plan, &w.editor)});
      });
}

Horizon HorizonOf(HostedWorld& w, const Caller& caller) {
  return {w.rulebook, w.world, w.spawn, caller};
}

}  // namespace

const std::vector<Method>& Methods() {
  using enum Role;
  static const std::vector<Method> methods = {
      Question(
          "/karst.v1.Terrain/GetInfo", kViewer, Task::kQuery,
          +[](HostedWorld& w, const Caller& caller, const v1::GetInfoRequest&) {
            v1::WorldInfo info =
                Describe(w.world.snapshot(), w.spawn, w.scheduler.stats(), w.process.gate.totals());
            info.set_id(w.id);
            if (HorizonOf(w, caller).hides_buried()) info.clear_seed();
            *info.mutable_caller() =
                DescribeCaller(caller, w.process.options.access, w.process.options.limits,
                               w.rulebook.RulesFor(caller), w.world.definition());
            return info;
          }),
      Question(
          "/karst.v1.Terrain/GetFile", kViewer, Task::kQuery,
          +[](HostedWorld& w, const Caller&, const v1::GetFileRequest& request) {
            return PartOfFile(*w.world.definition().looks, request);
          }),
      Conversation<v1::GetChunksRequest, v1::GetChunksResponse>(
          "/karst.v1.Terrain/GetChunks", kViewer, Form::kStream,
          [](HostedWorld& w, auto& call) {
            return std::make_shared<ChunksCall>(call, w.world, w.scheduler,
                                                HorizonOf(w, call.caller));
          }),
      Question(
          "/karst.v1.Terrain/Raycast", kViewer, Task::kQuery,
          +[](HostedWorld& w, const Caller& caller, const v1::RaycastRequest& request) {
            Ray ray = CheckedRay(request.ray(), w.world.definition().cell_size);
            ray.max_distance =
                HorizonOf(w, caller).Shorten(ray.origin, ray.direction, ray.max_distance);
            const auto hit = CastRay(w.world.snapshot(), ray, caller.account->totals());
            return hit ? ToProto(*hit) : v1::RaycastResponse();
          }),
      Question(
          "/karst.v1.Terrain/Copy", kBuilder, Task::kQuery,
          +[](HostedWorld& w, const Caller& caller, const v1::CopyRequest& request) {
            return Copy(w.world.snapshot(), w.process.options.limits, HorizonOf(w, caller),
                        request);
          }),
      Question(
          "/karst.v1.Terrain/ListObjects", kViewer, Task::kObjects,
          +[](HostedWorld& w, const Caller& caller, const v1::ListObjectsRequest& request) {
            return ListObjects(w.world.snapshot(), w.forest, HorizonOf(w, caller), request);
          }),
      Conversation<v1::FindPathRequest, v1::Path>(
          "/karst.v1.Terrain/FindPath", kPlayer, Form::kSingle,
          [](HostedWorld& w, auto& call) {
            return std::make_shared<PathCall>(call, w.world, w.scheduler, w.forest, w.tiles,
                                              HorizonOf(w, call.caller));
          }),
      Conversation<v1::WatchRequest, v1::WatchResponse>(
          "/karst.v1.Terrain/Watch", kViewer, Form::kTwoWay,
          [](HostedWorld& w, auto& call) {
            return std::make_shared<WatchCall>(
                call, WatchCall::Parts{w.world, w.scheduler, w.sights, w.forest, w.notices,
                                       HorizonOf(w, call.caller)});
          }),
      Edit("/karst.v1.Edits/Submit", &Editor::Submit, &Editor::PlanSubmit),
      Edit("/karst.v1.Edits/Undo", &Editor::Undo, &Editor::PlanUndo),
      Edit("/karst.v1.Edits/Redo", &Editor::Redo, &Editor::PlanRedo),
      Edit("/karst.v1.Edits/Revert", &Editor::Revert, &Editor::PlanRevert),
      Question(
          "/karst.v1.Edits/Rollback", kAdmin, Task::kStore,
          +[](HostedWorld& w, const Caller& caller, const v1::RollbackRequest& request) {
            return w.editor.Rollback(caller, request);
          }),
      Question(
          "/karst.v1.Edits/ListLog", kViewer, Task::kStore,
          +[](HostedWorld& w, const Caller& caller, const v1::ListLogRequest& request) {
            return HorizonOf(w, caller).ListLog(w.editor, request);
          }),
      Conversation<v1::FollowLogRequest, v1::LogPage>(
          "/karst.v1.Edits/FollowLog", kViewer, Form::kStream,
          [](HostedWorld& w, auto& call) {
            return std::make_shared<FollowLogCall>(call, w.world, w.editor,
                                                   HorizonOf(w, call.caller));
          }),
      Conversation<v1::PlayRequest, v1::PlayResponse>(
          "/karst.v1.Simulation/Play", kPlayer, Form::kTwoWay,
          [](HostedWorld& w, auto& call) {
            w.cluster.CheckSimulates();
            return OpenPlay(call, {w.world, w.id, w.process.options.access, w.spawn, w.live,
                                   *w.keeper, w.ticker, *w.lobby, w.rulebook.players});
          }),
      Conversation<v1::SpectateRequest, v1::SpectateResponse>(
          "/karst.v1.Simulation/Spectate", kViewer, Form::kTwoWay,
          [](HostedWorld& w, auto& call) {
            w.cluster.CheckSimulates();
            return OpenSpectate(
                call, w.world.definition(), w.ticker,
                std::bind_front(&Horizon::EyeOfSpectator, HorizonOf(w, call.caller)));
          }),
      Conversation<v1::SceneRaycastRequest, v1::SceneRaycastResponse>(
          "/karst.v1.Simulation/Raycast", kViewer, Form::kSingle,
          [](HostedWorld& w, auto& call) {
            return std::make_shared<SceneRayCall>(call, w.world, w.forest, w.cluster, w.ticker,
                                                  HorizonOf(w, call.caller));
          }),
      Conversation<v1::GameRequest, v1::GameResponse>(
          "/karst.v1.Game/Attend", kAdmin, Form::kTwoWay,
          [](HostedWorld& w, auto& call) {
            w.cluster.CheckSimulates();
            return OpenAttend(call, {w.world, w.editor, w.arbiter, *w.lobby, w.ticker});
          }),
      Conversation<v1::ListPlayersRequest, v1::PlayerList>(
          "/karst.v1.Game/ListPlayers", kAdmin, Form::kSingle,
          [](HostedWorld& w, auto& call) {
            w.cluster.CheckSimulates();
            return std::make_shared<ListPlayersCall>(call, *w.lobby, w.ticker);
          }),
      Conversation<v1::PlayerChange, v1::PlayerRecord>(
          "/karst.v1.Game/ChangePlayer", kAdmin, Form::kSingle,
          [](HostedWorld& w, auto& call) {
            w.cluster.CheckSimulates();
            return std::make_shared<ChangePlayerCall>(call, w.players);
          }),
      Question(
          "/karst.v1.Game/Spawn", kAdmin, Task::kStore,
          +[](HostedWorld& w, const Caller&, const v1::SpawnRequest& request) {
            w.cluster.CheckSimulates();
            return w.entities.Spawn(request);
          }),
      Question(
          "/karst.v1.Game/ChangeEntity", kAdmin, Task::kStore,
          +[](HostedWorld& w, const Caller&, const v1::EntityChange& change) {
            w.cluster.CheckSimulates();
            return w.entities.Change(change);
          }),
      Question(
          "/karst.v1.Game/ListEntities", kAdmin, Task::kStore,
          +[](HostedWorld& w, const Caller&, const v1::ListEntitiesRequest& request) {
            w.cluster.CheckSimulates();
            return w.entities.List(request);
          }),
  };
  return methods;
}

}  // namespace karst::inline calls
