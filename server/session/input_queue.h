#pragma once

#include <deque>

#include "server/physics/state.h"

namespace karst {

// A player's inputs, which come in bursts and are used one a tick. So sending faster gains a client
// nothing. Not thread-safe.
class InputQueue {
 public:
  // Ignores an input whose `seq` does not rise.
  void Push(std::uint64_t seq, const Intent& intent);

  // What the player does in this tick. With nothing waiting, that is the last input again for a
  // second, and then standing still.
  const Intent& Next();

  // The `seq` of the newest input that Next has given.
  std::uint64_t last_applied() const { return applied_.seq; }

 private:
  struct Numbered {
    std::uint64_t seq;
    Intent intent;
  };

  std::deque<Numbered> waiting_;
  std::uint64_t newest_seq_ = 0;
  Numbered applied_{};
  int ticks_without_input_ = 0;
};

}  // namespace karst
