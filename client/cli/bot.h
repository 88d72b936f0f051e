#pragma once

#include <chrono>
#include <mutex>
#include <random>

#include "karst/motion/gravity.h"
#include "karst/player.h"
#include "karst/watcher.h"

namespace karst::cli {

// One simulated user, with a connection of its own.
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

  Bot(const ClientOptions& options, const std::string& name, const Range& range,
      std::uint64_t seed);

  // Call once a tick, from one thread: reads what has come, and sends an input.
  void Tick();

  // These two wait for the server, so call them from other threads.
  void Dig();
  void CheckFooting();

  struct Figures {
    std::optional<v1::PlayerState> state;
    std::uint64_t tick = 0;
    Clock::time_point tick_seen;
    int states = 0;
    int held_states = 0;
    int falls = 0;
    int edits = 0;
    std::vector<double> latencies;  // Seconds from submitting an edit to showing it.
    std::uint64_t terrain_bytes = 0;
    std::uint64_t state_bytes = 0;
  };
  Figures figures() const;

 private:
  glm::dvec3 RandomPlace();
  v1::Join FindStart();
  v1::View ViewFrom(glm::dvec3 feet) const;
  void Steer(const v1::PlayerState& self);
  void NoteShownEdits();

  const Client client_;
  const std::string name_;
  const Range range_;
  std::mt19937_64 random_;
  const v1::Join join_;
  Player player_;
  Watcher watcher_;

  // Tick's own.
  v1::Input input_;
  glm::dvec3 goal_;
  glm::dvec3 eye_;
  int blocked_states_ = 0;

  // CheckFooting's own.
  std::optional<Clock::time_point> buried_since_;
  bool fall_counted_ = false;

  mutable std::mutex mutex_;
  Figures figures_;
  std::uint64_t shown_revision_ = 0;
  std::vector<std::pair<std::uint64_t, Clock::time_point>> unseen_edits_;
};

}  // namespace karst::cli
