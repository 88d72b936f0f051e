#include <absl/synchronization/mutex.h>
#include <fmt/format.h>

#include <atomic>
#include <deque>
#include <future>
#include <iostream>
#include <thread>

#include "client/cli/bot.h"
#include "client/cli/commands.h"
#include "client/cli/json.h"

namespace karst::cli {
namespace {

using Clock = Bot::Clock;
using Seconds = std::chrono::duration<double>;

// Calls `step` at a steady rate for as long as it returns true.
void Repeat(double per_second, const std::function<bool()>& step) {
  const auto period = std::chrono::duration_cast<Clock::duration>(Seconds(1 / per_second));
  for (Clock::time_point due = Clock::now(); step();) {
    due = std::max(due + period, Clock::now() - std::max<Clock::duration>(
                                                    4 * period, std::chrono::milliseconds(50)));
    std::this_thread::sleep_until(due);
  }
}

class Crowd {
 public:
  Crowd(const Client& client, const BotsArguments& arguments)
      : client_(client), arguments_(arguments) {
    const v1::WorldInfo world = client.GetInfo();
    const Bot::Range range{GravityOf(world), karst::ToGlm(world.spawn()), arguments.spread,
                           arguments.radius, arguments.detail};
    for (int i = 0; i < arguments.count; ++i) {
      bots_.emplace_back(switchboard_, client.options(), fmt::format("bot {}", i + 1), range,
                         arguments.seed * 100'003 + i);
    }
  }

  Json Run() {
    TickUntil(Seconds(120), [](const Bot::Figures& f) { return f.state && !f.state->held(); });
    const Bot::Figures first = bots_[0].figures();
    std::uint64_t resident = 0;
    const std::uint64_t bytes_before = StateBytes();
    const Clock::time_point start = Clock::now();
    Measure(resident);
    const double state_rate = static_cast<double>(StateBytes() - bytes_before) / bots_.size() /
                              Seconds(Clock::now() - start).count();
    const Bot::Figures last = bots_[0].figures();
    TickUntil(Seconds(20),
              [](const Bot::Figures& f) { return std::ssize(f.latencies) == f.edits; });

    const double elapsed = Seconds(last.tick_seen - first.tick_seen).count();
    Json report = {
        {"bots", bots_.size()},
        {"seconds", arguments_.seconds},
        {"tickRate", elapsed > 0 ? static_cast<double>(last.tick - first.tick) / elapsed : 0}};
    report.update(Totals());
    report["stateBytesPerSecond"] = state_rate;
    report["serverResidentBytes"] = resident;
    return report;
  }

 private:
  static constexpr double kTurnRate = 60.0 / Bot::kTicksPerTurn;

  void TickUntil(Seconds limit, const std::function<bool(const Bot::Figures&)>& done) {
    const auto end = Clock::now() + limit;
    Repeat(kTurnRate, [&] {
      std::ranges::for_each(bots_, &Bot::TakeTurn);
      return Clock::now() < end &&
             !std::ranges::all_of(bots_, [&](const Bot& bot) { return done(bot.figures()); });
    });
  }

  void Measure(std::uint64_t& peak_resident) {
    const auto end = Clock::now() + Seconds(arguments_.seconds);
    std::atomic<bool> failed = false;
    // A lane takes every `lanes`-th turn.
    const auto in_turn = [&](double per_second, std::function<void(Bot&)> action, int lane = 0,
                             int lanes = 1) {
      return std::async(std::launch::async,
                        [&, per_second, lane, lanes, action = std::move(action)] {
                          const auto start = Clock::now() + Seconds(lane / per_second);
                          if (start >= end) return;
                          std::this_thread::sleep_until(start);
                          std::size_t turn = lane;
                          try {
                            Repeat(per_second / lanes, [&] {
                              action(bots_[std::exchange(turn, turn + lanes) % bots_.size()]);
                              return !failed && Clock::now() + Seconds(lanes / per_second) < end;
                            });
                          } catch (const std::exception&) {
                            failed = true;
                            throw;
                          }
                        });
    };
    std::vector<std::future<void>> jobs;
    jobs.push_back(in_turn(kTurnRate, [&](Bot&) { std::ranges::for_each(bots_, &Bot::TakeTurn); }));
    jobs.push_back(in_turn(4.0 * bots_.size(), &Bot::CheckFooting));
    // Several at once, so that a slow answer does not lighten the load.
    constexpr int kDiggers = 8;
    for (int i = 0; i < kDiggers && arguments_.edits_per_second > 0; ++i)
      jobs.push_back(in_turn(arguments_.edits_per_second, &Bot::Dig, i, kDiggers));
    jobs.push_back(in_turn(1, [&](Bot&) {
      peak_resident = std::max(peak_resident, client_.GetInfo().stats().resident_bytes());
    }));
    for (std::future<void>& job : jobs) job.get();
  }

  std::uint64_t StateBytes() const {
    std::uint64_t sum = 0;
    for (const Bot& bot : bots_) sum += bot.figures().state_bytes;
    return sum;
  }

  Json Totals() const {
    Bot::Figures sum;
    for (const Bot& bot : bots_) {
      const Bot::Figures f = bot.figures();
      sum.states += f.states;
      sum.held_states += f.held_states;
      sum.footing_checks += f.footing_checks;
      sum.falls += f.falls;
      sum.edits += f.edits;
      sum.terrain_bytes += f.terrain_bytes;
      sum.state_bytes += f.state_bytes;
      sum.latencies.insert(sum.latencies.end(), f.latencies.begin(), f.latencies.end());
    }
    std::ranges::sort(sum.latencies);
    const auto percentile = [&](std::size_t p) {
      return sum.latencies.empty() ? Json()
                                   : Json(1e3 * sum.latencies[sum.latencies.size() * p / 100]);
    };
    return {{"edits", sum.edits},
            {"editsNeverSeen", sum.edits - std::ssize(sum.latencies)},
            {"editLatencyP50Ms", percentile(50)},
            {"editLatencyP99Ms", percentile(99)},
            {"terrainBytesPerClient", sum.terrain_bytes / bots_.size()},
            {"stateBytesPerClient", sum.state_bytes / bots_.size()},
            {"heldShare", static_cast<double>(sum.held_states) / std::max(sum.states, 1)},
            {"footingChecks", sum.footing_checks},
            {"falls", sum.falls}};
  }

  const Client& client_;
  const BotsArguments& arguments_;
  Switchboard switchboard_;
  std::deque<Bot> bots_;
};

}  // namespace

void Bots(const Client& client, const BotsArguments& arguments) {
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);  // As the server does.
  const Json report = Crowd(client, arguments).Run();
  if (arguments.as_json) return PrintLine(report);
  for (const auto& [name, value] : report.items()) {
    const std::string text =
        value.is_number_float() ? fmt::format("{:.2f}", value.get<double>()) : value.dump();
    std::cout << fmt::format("{:<24}{}\n", name, text);
  }
}

}  // namespace karst::cli
