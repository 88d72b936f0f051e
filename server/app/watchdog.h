#pragma once

#include "server/app/listener.h"
#include "server/host/hosted_world.h"

namespace karst::inline app {

inline constexpr std::chrono::milliseconds kWatchdogRound{100};

struct Fault {
  std::string reason;
  bool is_final;  // Only a new process can mend it.
  std::string for_clients = reason;
};

// Why a server cannot do its job, if it cannot. Call it once a round; it never waits for those that
// it watches. A thread with work and no progress for `patience` is a final fault, and for a quarter
// of that, a fault. Some `listeners` may be null.
inline std::optional<Fault> FindFault(const HostedWorld& hosted,
                                      std::initializer_list<const Listener*> listeners,
                                      std::chrono::seconds patience) {
  for (const Listener* listener : listeners) {
    if (listener != nullptr && listener->is_lost())
      return Fault{"the listening socket is lost", true};
  }
  if (const auto error = hosted.editor.fault())
    return Fault{error->what(), true, error->status().message};
  const BackendStats gl = hosted.scheduler.backend_stats();
  if (gl.has_given_up) return Fault{gl.trouble, true};
  const auto [task, rounds] = hosted.process.pools.pulses.CountRound();
  const std::string thread = std::string("a thread for ") + task;
  if (rounds * kWatchdogRound >= patience) {
    return Fault{thread + " has been stuck for " + std::to_string(patience.count()) +
                     " s, the limit set by --stuck-seconds",
                 true};
  }
  if (!gl.trouble.empty()) return Fault{gl.trouble, false};
  if (4 * rounds * kWatchdogRound >= patience) return Fault{thread + " does not answer", false};
  return std::nullopt;
}

}  // namespace karst::inline app
