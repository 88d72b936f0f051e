#include "server/app/watchdog.h"

#include <fmt/format.h>

#include "server/app/listener.h"
#include "server/session/backend.h"

namespace karst {

Watchdog::Watchdog(Backend& backend, std::vector<const Listener*> listeners,
                   std::chrono::seconds patience)
    : backend_(backend), listeners_(std::move(listeners)), patience_(patience) {
  constexpr std::uint64_t kNoClient = 0;
  probes_ = {
      {"meshing", [&](Reply reply) { backend.scheduler.Ping(std::move(reply)); }},
      {"the simulation",
       [&](const Reply& reply) {
         backend.ticker.Ask(kNoClient, [reply](const Simulation&) { reply(); });
       }},
      {"the work on views", [&](Reply reply) { backend.view_workers.Post({}, std::move(reply)); }},
      {"the work on queries",
       [&](Reply reply) { backend.query_workers.Post({}, std::move(reply)); }},
      {"the work on objects", [&](Reply reply) { backend.sowers.Post({}, std::move(reply)); }},
      {"the work on paths", [&](Reply reply) { backend.path_workers.Post({}, std::move(reply)); }},
      {"the write path", [&](const Reply& reply) {
         backend.store_workers.Post({}, [&backend, reply] {
           backend.editor.AwaitTurn();
           reply();
         });
       }}};
}

std::optional<Watchdog::Fault> Watchdog::Check() {
  constexpr int kRoundsPerProbe = 10;
  for (const Listener* listener : listeners_) {
    if (listener != nullptr && listener->is_lost())
      return Fault{"the listening socket is lost", true};
  }
  if (const auto reason = backend_.editor.fault())
    return Fault{reason->what(), true, reason->ForClients()};
  for (Probe& probe : probes_) {
    if (++probe.rounds < kRoundsPerProbe || !*probe.answered) continue;
    probe.rounds = 0;
    *probe.answered = false;
    probe.send([answered = probe.answered] { *answered = true; });
  }
  const auto silence = [](const Probe& probe) { return *probe.answered ? 0 : probe.rounds; };
  const Probe& slowest = *std::ranges::max_element(probes_, {}, silence);
  const auto silent_for = silence(slowest) * kRound;
  const auto trouble = backend_.scheduler.trouble();
  if (trouble && trouble->is_final) return Fault{trouble->reason, true};
  if (silent_for >= patience_) {
    return Fault{fmt::format("{} has been stuck for {} s, the limit set by --stuck-seconds",
                             slowest.name, patience_.count()),
                 true};
  }
  if (trouble) return Fault{trouble->reason, false};
  if (4 * silent_for >= patience_) return Fault{slowest.name + " does not answer", false};
  return std::nullopt;
}

}  // namespace karst
