// The Karst SDK. A Client makes single calls; a Watcher (karst/watcher.h) keeps a view supplied
// with meshes; a Player (karst/player.h) takes part in the simulation. Requests and answers are
// the messages of proto/karst/v1, which document every field.
#pragma once

#include <chrono>
#include <functional>
#include <glm/vec3.hpp>
#include <memory>
#include <stdexcept>
#include <string>

#include "karst/codec/mesh.h"
#include "karst/v1/edits.pb.h"
#include "karst/v1/simulation.pb.h"
#include "karst/v1/terrain.pb.h"

namespace karst {

class Connection;

// A call that the server refused, or that did not reach it.
class ClientError : public std::runtime_error {
 public:
  ClientError(int code, const std::string& message) : std::runtime_error(message), code_(code) {}

  // `details` is a serialised google.rpc.Status.
  ClientError(int code, const std::string& message, const std::string& details);

  // A grpc::StatusCode.
  int code() const { return code_; }

  // Such as "BUSY"; docs/protocol.md lists them. Empty if it is not from the server, or that is
  // old. An edit that may have been stored after all has "IN_DOUBT".
  const std::string& reason() const { return reason_; }

  // For a limit, the server's flag that sets it.
  const std::string& flag() const { return flag_; }

  // How long to wait before the same request may succeed. Zero if the server did not say.
  std::chrono::milliseconds retry_after() const { return retry_after_; }

 private:
  int code_;
  std::string reason_;
  std::string flag_;
  std::chrono::milliseconds retry_after_{0};
};

struct ClientOptions {
  std::string address = "127.0.0.1:50051";
  std::string token;  // For a server that needs one.
  bool tls = false;
  std::string ca_file;  // PEM certificates to trust instead of the system's. Implies `tls`.
  // For how long a Watcher, a Player or FollowLog keeps trying to get a lost connection back, with
  // growing pauses, even if the server is full. A first connection is tried only once.
  std::chrono::seconds reconnect_for{120};
  // See nothing older than this log entry, even on a server that lags. A client does that by itself
  // for the edits that it has made or watched; this is for those of another.
  std::uint64_t min_revision = 0;
  // Takes the place of `token`, for a client that outlives one. It is asked before the first call,
  // and again whenever the server refuses what it gave. A Client calls it on any thread, but on one
  // at a time. It must not use that Client, and what it throws ends the call or the stream.
  std::function<std::string()> token_source;
};

// A chunk, decoded.
struct TerrainChunk {
  v1::ChunkKey key;
  std::uint64_t hash = 0;
  Mesh mesh;
};

// One connection to a server, made on first use. Copies share it, and any thread may call it.
// Every call blocks, and throws ClientError on failure.
class Client {
 public:
  explicit Client(const ClientOptions& options = {});

  const ClientOptions& options() const;

  // Asks gRPC's health service, which needs no token.
  bool IsServing() const;

  v1::WorldInfo GetInfo() const;

  // The bytes of a texture or a model, by its id in the WorldInfo.
  std::string GetFile(const std::string& id) const;

  // A `max_distance` of 0 means far.
  v1::RaycastResponse Raycast(glm::dvec3 origin, glm::dvec3 direction,
                              double max_distance = 0) const;

  // Likewise, but it can also hit players, bodies and objects, apart from the one to `ignore`.
  v1::SceneRaycastResponse RaycastScene(glm::dvec3 origin, glm::dvec3 direction,
                                        double max_distance = 0, std::uint64_t ignore = 0) const;

  // Calls `receive` as the chunks come, with how many of the keys are dealt with so far.
  void GetChunks(const v1::GetChunksRequest& request,
                 const std::function<void(std::vector<TerrainChunk>, std::size_t)>& receive) const;

  // Calls `receive` for each object whose foot is in the box.
  void ListObjects(glm::dvec3 min, glm::dvec3 max,
                   const std::function<void(const v1::Object&)>& receive) const;

  v1::Path FindPath(glm::dvec3 start, glm::dvec3 goal) const;

  // The terrain in a box, for a v1::Stamp in this world or another. Its pivot is `min`.
  v1::Grid Copy(glm::dvec3 min, glm::dvec3 max) const;

  // These make up a request id if there is none, and try again if the connection drops.
  v1::Receipt Submit(v1::SubmitRequest request) const;
  v1::Receipt Undo(v1::UndoRequest request) const;
  v1::Receipt Redo(v1::UndoRequest request) const;
  v1::Receipt Revert(v1::RevertRequest request) const;
  v1::Receipt Rollback(v1::RollbackRequest request) const;

  v1::LogPage ListLog(const v1::ListLogRequest& request) const;

  // Calls `receive` for each entry after `after_seq`, old and new, until it returns false. It
  // resumes after a lost connection. After a restore from a backup it goes on from the last entry
  // that survived, so an entry whose `seq` does not rise replaces all from that number on.
  void FollowLog(std::uint64_t after_seq,
                 const std::function<bool(const v1::LogEntry&)>& receive) const;

 private:
  friend class Game;
  friend class GameStream;
  friend class Player;
  friend class Spectator;
  friend class Watcher;

  std::shared_ptr<const Connection> connection_;
};

inline glm::dvec3 ToGlm(const v1::Vec3& v) { return {v.x(), v.y(), v.z()}; }

inline v1::Vec3 ToVec3(glm::dvec3 v) {
  v1::Vec3 result;
  result.set_x(v.x);
  result.set_y(v.y);
  result.set_z(v.z);
  return result;
}

}  // namespace karst
