#pragma once

#include <deque>
#include <vector>

#include "server/bodies/state.h"

namespace karst::inline play {

// A player's inputs, which come in bursts and are used one a tick on average. So sending faster
// gains a client nothing. Not thread-safe.
//
// With nothing waiting, the last input is repeated for a second, and then the player stands still.
// But a client that predicts must be able to count on one step for each input. Its player waits for
// that second instead, and may make up for the ticks that it has waited.
class InputQueue {
 public:
  // Ignores an input whose `seq` does not rise.
  void Push(std::uint64_t seq, const Intent& intent, bool predicted);

  // Call these two around each tick: what the player is to do, and what came of it.
  std::vector<Intent> Plan();
  void Settle(const PlayerState& player);

  // The `seq` of the newest input that is dealt with.
  std::uint64_t last_applied() const { return applied_.seq; }

 private:
  struct Numbered {
    std::uint64_t seq;
    Intent intent;
  };

  void Trim(std::size_t most);

  std::deque<Numbered> waiting_;
  std::uint64_t newest_seq_ = 0;
  bool predicted_ = false;
  Numbered applied_{};
  std::size_t planned_ = 0;  // Of those waiting.
  int ticks_without_input_ = 0;
  int ticks_owed_ = rules::kTickRate / 2;  // To the player. The first inputs come in a burst.
  int ticks_behind_ = 0;
};

}  // namespace karst::inline play
