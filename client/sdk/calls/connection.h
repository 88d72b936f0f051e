#pragma once

#include <grpcpp/client_context.h>

#include <atomic>
#include <mutex>
#include <optional>

#include "karst/client.h"
#include "karst/v1/edits.grpc.pb.h"
#include "karst/v1/game.grpc.pb.h"
#include "karst/v1/simulation.grpc.pb.h"
#include "karst/v1/terrain.grpc.pb.h"

namespace karst {

// A channel and its stubs. Safe on any thread.
class Connection {
 public:
  explicit Connection(const ClientOptions& options);

  v1::Terrain::Stub& terrain() const { return *terrain_; }
  v1::Edits::Stub& edits() const { return *edits_; }
  v1::Simulation::Stub& simulation() const { return *simulation_; }
  v1::Game::Stub& game() const { return *game_; }

  const ClientOptions& options() const { return options_; }

  std::unique_ptr<grpc::ClientContext> NewContext() const;

  // With a deadline.
  std::unique_ptr<grpc::ClientContext> NewUnaryContext() const;

  // Makes the next call ask the token source.
  void ForgetToken() const;

  // Gives a lost connection a moment to come back. gRPC makes no progress on it unless some thread
  // waits, and a call that fails at once does not.
  void AwaitReconnection() const;

  bool IsServing() const;

  // What to ask for, so that time never runs backwards when another server answers.
  std::uint64_t min_revision() const { return std::max(options_.min_revision, seen_.load()); }
  void NoteRevision(std::uint64_t revision) const;

  // For when the world has been replaced by one with a shorter log.
  void ForgetRevisions() const { seen_ = 0; }

  // As GetInfo last gave it, or 0.
  std::uint64_t world_id() const { return world_id_; }
  void NoteWorld(std::uint64_t id) const { world_id_ = id; }

  ClientError ErrorFor(const grpc::Status& status) const;

  void Check(const grpc::Status& status) const {
    if (!status.ok()) throw ErrorFor(status);
  }

 private:
  std::string Token() const;

  ClientOptions options_;
  std::shared_ptr<grpc::ChannelInterface> channel_;
  std::unique_ptr<v1::Terrain::Stub> terrain_;
  std::unique_ptr<v1::Edits::Stub> edits_;
  std::unique_ptr<v1::Simulation::Stub> simulation_;
  std::unique_ptr<v1::Game::Stub> game_;
  mutable std::atomic<std::uint64_t> seen_ = 0;
  mutable std::atomic<std::uint64_t> world_id_ = 0;
  mutable std::mutex token_mutex_;
  mutable std::optional<std::string> sourced_token_;
};

// How a stream ended that only the client may end.
inline grpc::Status EndOfEndlessStream(const grpc::Status& status) {
  return status.ok() ? grpc::Status(grpc::StatusCode::UNAVAILABLE, "it hung up") : status;
}

inline TerrainChunk DecodeChunk(const v1::Chunk& chunk) {
  return {chunk.key(), chunk.hash(), DecodeMesh(chunk)};
}

}  // namespace karst
