#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <vector>

#include "karst/client.h"
#include "karst/v1/simulation.pb.h"

namespace karst {

// A player in the world, from construction to destruction. It receives on a thread of its own.
// After a lost connection it joins again where it was. If it has bodies and is back within 20 s, it
// keeps them and its id. Any thread may call it.
class Player {
 public:
  // Waits until the server has let the player in. Throws ClientError.
  Player(const Client& client, const v1::Join& join);
  ~Player();

  // A game may change them.
  v1::Rules rules() const;

  // Call it once a tick. Numbers the input, from 1, and returns its `seq`.
  std::uint64_t Send(v1::Input input);

  // The inputs of several ticks in one message, which costs both ends less. Sets the `seq` of each.
  void SendAll(std::span<v1::Input> inputs);

  void Teleport(glm::dvec3 feet);

  // To the game's own server. It is dropped while there is no connection.
  void Say(const v1::Note& note);

  // What that has sent since the last call: the newest 256, oldest first.
  std::vector<v1::Note> TakeNotes();

  // Both wait for the server's answer, and throw ClientError if it refuses.
  std::uint64_t SpawnBody(const v1::BodySpec& spec);
  void RemoveBody(std::uint64_t id);

  // The newest state, unless it was already returned; waits up to `timeout` for there to be one.
  // Every player in it has its name. Others' positions are rounded to a millimetre. Throws
  // ClientError once the stream has failed for good.
  std::optional<v1::WorldState> Poll(std::chrono::milliseconds timeout = {});

  // False while the connection is being made, or made again.
  bool connected() const;

  // The size of all responses so far.
  std::uint64_t bytes_received() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
