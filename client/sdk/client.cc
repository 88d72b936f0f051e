#include "karst/client.h"

#include "client/sdk/calls/ping_listener.h"
#include "client/sdk/calls/unary.h"
#include "client/sdk/in_order.h"

namespace karst {
namespace {

v1::Ray MakeRay(glm::dvec3 origin, glm::dvec3 direction, double max_distance) {
  v1::Ray ray;
  *ray.mutable_origin() = ToVec3(origin);
  *ray.mutable_direction() = ToVec3(direction);
  ray.set_max_distance(max_distance);
  return ray;
}

template <typename Request, typename Method>
v1::Receipt CallOnce(const Connection& connection, Method method, Request request) {
  v1::Receipt receipt = Change(connection, connection.edits(), method, std::move(request));
  connection.NoteRevision(receipt.last_seq());
  return receipt;
}

}  // namespace

Client::Client(const ClientOptions& options) : connection_(std::make_shared<Connection>(options)) {}

const ClientOptions& Client::options() const { return connection_->options(); }

bool Client::IsServing() const { return connection_->IsServing(); }

v1::WorldInfo Client::GetInfo() const {
  v1::WorldInfo info = Call(*connection_, connection_->terrain(), &v1::Terrain::Stub::GetInfo, {});
  connection_->NoteWorld(info.id());
  return info;
}

std::string Client::GetFile(const std::string& id) const {
  v1::GetFileRequest request;
  request.set_id(id);
  for (std::string bytes;; request.set_offset(bytes.size())) {
    const v1::FilePart part =
        Call(*connection_, connection_->terrain(), &v1::Terrain::Stub::GetFile, request);
    bytes += part.data();
    if (bytes.size() >= part.size() || part.data().empty()) return bytes;
  }
}

v1::RaycastResponse Client::Raycast(glm::dvec3 origin, glm::dvec3 direction,
                                    double max_distance) const {
  v1::RaycastRequest request;
  *request.mutable_ray() = MakeRay(origin, direction, max_distance);
  return Call(*connection_, connection_->terrain(), &v1::Terrain::Stub::Raycast, request);
}

v1::SceneRaycastResponse Client::RaycastScene(glm::dvec3 origin, glm::dvec3 direction,
                                              double max_distance, std::uint64_t ignore) const {
  v1::SceneRaycastRequest request;
  *request.mutable_ray() = MakeRay(origin, direction, max_distance);
  request.set_ignore(ignore);
  return Call(*connection_, connection_->simulation(), &v1::Simulation::Stub::Raycast, request);
}

void Client::GetChunks(
    const v1::GetChunksRequest& request,
    const std::function<void(std::vector<TerrainChunk>, std::size_t)>& receive) const {
  const PingListener listener;
  v1::GetChunksRequest current = request;
  for (Retry retry(*connection_, 1);;) {
    current.set_min_revision(std::max(request.min_revision(), connection_->min_revision()));
    const auto context = connection_->NewContext();
    const auto reader = connection_->terrain().GetChunks(context.get(), current);
    bool has_begun = false;
    using Decoded = std::pair<std::vector<TerrainChunk>, std::size_t>;
    InOrder<Decoded> decoding([&](Decoded next) { receive(std::move(next.first), next.second); });
    for (v1::GetChunksResponse read; reader->Read(&read); has_begun = true) {
      decoding.Start([response = std::exchange(read, {})] {
        Decoded decoded({}, response.keys_done());
        for (const v1::Chunk& chunk : response.chunks())
          decoded.first.push_back(DecodeChunk(chunk));
        return decoded;
      });
    }
    decoding.TakeAll();
    const grpc::Status status = reader->Finish();
    // Another attempt would repeat the chunks that `receive` has had.
    if (status.ok() || has_begun) return connection_->Check(status);
    retry.PauseOrThrow(status);
  }
}

void Client::ListObjects(glm::dvec3 min, glm::dvec3 max,
                         const std::function<void(const v1::Object&)>& receive) const {
  v1::ListObjectsRequest request;
  *request.mutable_box()->mutable_min() = ToVec3(min);
  *request.mutable_box()->mutable_max() = ToVec3(max);
  do {
    const v1::ObjectPage page =
        Call(*connection_, connection_->terrain(), &v1::Terrain::Stub::ListObjects, request);
    for (const v1::Object& object : page.objects()) receive(object);
    request.set_page(page.next_page());
  } while (request.page() != 0);
}

v1::Path Client::FindPath(glm::dvec3 start, glm::dvec3 goal) const {
  v1::FindPathRequest request;
  *request.mutable_start() = ToVec3(start);
  *request.mutable_goal() = ToVec3(goal);
  return Call(*connection_, connection_->terrain(), &v1::Terrain::Stub::FindPath, request);
}

v1::Grid Client::Copy(glm::dvec3 min, glm::dvec3 max) const {
  v1::CopyRequest request;
  *request.mutable_box()->mutable_min() = ToVec3(min);
  *request.mutable_box()->mutable_max() = ToVec3(max);
  return Call(*connection_, connection_->terrain(), &v1::Terrain::Stub::Copy, request);
}

v1::Receipt Client::Submit(v1::SubmitRequest request) const {
  return CallOnce(*connection_, &v1::Edits::Stub::Submit, std::move(request));
}

v1::Receipt Client::Undo(v1::UndoRequest request) const {
  return CallOnce(*connection_, &v1::Edits::Stub::Undo, std::move(request));
}

v1::Receipt Client::Redo(v1::UndoRequest request) const {
  return CallOnce(*connection_, &v1::Edits::Stub::Redo, std::move(request));
}

v1::Receipt Client::Revert(v1::RevertRequest request) const {
  return CallOnce(*connection_, &v1::Edits::Stub::Revert, std::move(request));
}

v1::Receipt Client::Rollback(v1::RollbackRequest request) const {
  return CallOnce(*connection_, &v1::Edits::Stub::Rollback, std::move(request));
}

v1::LogPage Client::ListLog(const v1::ListLogRequest& request) const {
  return Call(*connection_, connection_->edits(), &v1::Edits::Stub::ListLog, request);
}

}  // namespace karst
