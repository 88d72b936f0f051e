// The calls that take one request, free of any transport. Each blocks, and throws what Guarded
// turns into a status.
#pragma once

#include <functional>

#include "karst/v1/edits.pb.h"
#include "karst/v1/simulation.pb.h"
#include "karst/v1/terrain.pb.h"
#include "server/access/gate.h"

namespace karst {

struct Backend;

struct Call {
  Backend& backend;
  Credentials credentials;
  std::function<bool()> cancelled;
};

// Waits until the transport has taken the response. False if the client is gone.
template <typename Response>
using Sink = std::function<bool(const Response&)>;

v1::WorldInfo GetInfo(const Call& call, const v1::GetInfoRequest& request);
void GetChunks(const Call& call, const v1::GetChunksRequest& request,
               const Sink<v1::GetChunksResponse>& send);
v1::RaycastResponse RaycastTerrain(const Call& call, const v1::RaycastRequest& request);
v1::SceneRaycastResponse RaycastScene(const Call& call, const v1::SceneRaycastRequest& request);

v1::Receipt SubmitBrushes(const Call& call, const v1::SubmitRequest& request);
v1::Receipt Undo(const Call& call, const v1::UndoRequest& request);
v1::Receipt Redo(const Call& call, const v1::UndoRequest& request);
v1::Receipt Revert(const Call& call, const v1::RevertRequest& request);
v1::LogPage ListLog(const Call& call, const v1::ListLogRequest& request);
void FollowLog(const Call& call, const v1::FollowLogRequest& request,
               const Sink<v1::LogPage>& send);

}  // namespace karst
