#pragma once

#include <chrono>
#include <mutex>
#include <random>

#include "client/cli/shared_duplex.h"
#include "client/sdk/acknowledger.h"
#include "karst/motion/gravity.h"

namespace karst::cli {

// One simulated user, with connections of its own. It asks for all that the SDK would, but decodes
// neither meshes nor the other players.
class Bot {
 public:
  using Clock = std::chrono::steady_clock;

  struct Range {
    Gravity gravity;
    glm::dvec3 home;
    double spread;
    double view_radius;
    double detail;
  };

  Bot(Switchboard& switchboard, const ClientOptions& options, const std::string& name,
      const Range& range, std::uint64_t seed);

  static constexpr int kTicksPerTurn = 3;

  // Call it that often, from one thread: steers, and sends the inputs for those ticks.
  void TakeTurn();

  // These two wait for the server, so call them from other threads.
  void Dig();
  void CheckFooting();

  struct Figures {
    std::optional<v1::PlayerState> state;
    std::uint64_t tick = 0;
    Clock::time_point tick_seen;
    int states = 0;
    int held_states = 0;
    int footing_checks = 0;
    int falls = 0;
    int edits = 0;
    std::vector<double> latencies;  // Seconds from submitting an edit to showing it.
    std::uint64_t terrain_bytes = 0;
    std::uint64_t state_bytes = 0;
  };
  Figures figures() const;

 private:
  glm::dvec3 RandomPlace();
  glm::dvec3 FindStart();
  v1::View ViewFrom(glm::dvec3 feet) const;
  void Steer(const v1::PlayerState& self);
  v1::PlayRequest PlayGreeting();
  v1::WatchRequest WatchGreeting() const;
  void Receive(const v1::PlayResponse& response);
  std::optional<v1::WatchRequest> Receive(const v1::WatchResponse& response);
  void NoteShownEdits();

  const Client client_;          // For single calls.
  const Connection connection_;  // For the streams.
  const std::string name_;
  const Range range_;
  std::mt19937_64 random_;
  const glm::dvec3 start_;

  // TakeTurn's own.
  v1::Input input_;
  glm::dvec3 goal_;
  glm::dvec3 eye_;
  std::uint64_t view_id_ = 0;
  std::uint64_t steered_at_ = 0;  // The tick of a state.
  int blocked_states_ = 0;

  // CheckFooting's own.
  std::optional<Clock::time_point> buried_since_;
  bool fall_counted_ = false;

  mutable std::mutex mutex_;
  Figures figures_;
  std::vector<std::pair<std::uint64_t, Clock::time_point>> unseen_edits_;
  std::deque<std::pair<std::uint64_t, Clock::time_point>> shown_revisions_;  // The last few.
  bool may_batch_ = false;
  Acknowledger acknowledger_;

  // Last, because they use all the rest.
  SharedDuplex<v1::PlayRequest, v1::PlayResponse> play_;
  SharedDuplex<v1::WatchRequest, v1::WatchResponse> watch_;
};

}  // namespace karst::cli
