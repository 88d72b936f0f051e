// A session for each RPC, for a caller whom the gate has admitted.
#pragma once

#include <memory>

#include "karst/v1/edits.pb.h"
#include "karst/v1/simulation.pb.h"
#include "karst/v1/terrain.pb.h"
#include "server/access/gate.h"
#include "server/session/session.h"

namespace karst {

struct Backend;

template <typename Request>
using SessionPtr = std::shared_ptr<Session<Request>>;
template <typename Response>
using PeerPtr = std::shared_ptr<Peer<Response>>;

SessionPtr<v1::GetInfoRequest> OpenGetInfo(Backend& backend, const Caller& caller,
                                           PeerPtr<v1::WorldInfo> peer);
SessionPtr<v1::GetChunksRequest> OpenGetChunks(Backend& backend, const Caller& caller,
                                               PeerPtr<v1::GetChunksResponse> peer);
SessionPtr<v1::RaycastRequest> OpenRaycast(Backend& backend, const Caller& caller,
                                           PeerPtr<v1::RaycastResponse> peer);
SessionPtr<v1::CopyRequest> OpenCopy(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::Grid> peer);
SessionPtr<v1::ListObjectsRequest> OpenListObjects(Backend& backend, const Caller& caller,
                                                   PeerPtr<v1::ObjectPage> peer);
SessionPtr<v1::FindPathRequest> OpenFindPath(Backend& backend, const Caller& caller,
                                             PeerPtr<v1::Path> peer);
SessionPtr<v1::WatchRequest> OpenWatch(Backend& backend, const Caller& caller,
                                       PeerPtr<v1::WatchResponse> peer);
SessionPtr<v1::SubmitRequest> OpenSubmit(Backend& backend, const Caller& caller,
                                         PeerPtr<v1::Receipt> peer);
SessionPtr<v1::UndoRequest> OpenUndo(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::Receipt> peer);
SessionPtr<v1::UndoRequest> OpenRedo(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::Receipt> peer);
SessionPtr<v1::RevertRequest> OpenRevert(Backend& backend, const Caller& caller,
                                         PeerPtr<v1::Receipt> peer);
SessionPtr<v1::ListLogRequest> OpenListLog(Backend& backend, const Caller& caller,
                                           PeerPtr<v1::LogPage> peer);
SessionPtr<v1::FollowLogRequest> OpenFollowLog(Backend& backend, const Caller& caller,
                                               PeerPtr<v1::LogPage> peer);
SessionPtr<v1::PlayRequest> OpenPlay(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::PlayResponse> peer);
SessionPtr<v1::SceneRaycastRequest> OpenSceneRaycast(Backend& backend, const Caller& caller,
                                                     PeerPtr<v1::SceneRaycastResponse> peer);

}  // namespace karst
