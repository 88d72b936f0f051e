#include <algorithm>

#include "karst/text/text.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/game_server.h"
#include "tests/support/calls/shown.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

glm::dvec3 GroundUnder(const Client& client, glm::dvec3 point) {
  return ToGlm(client.Raycast({point.x, 3000, point.z}, {0, -1, 0}).point());
}

// Runs 64 bots, and `meanwhile` again and again, once they have had time to settle in.
Json BesideBots(const test::ServerProcess& server, double seconds,
                const std::function<void()>& meanwhile) {
  constexpr double kSettling = 10;
  test::Process bots({"karst", "--server", server.address(), "bots", "--count", "64", "--json",
                      "--seconds", std::to_string(seconds + 2 * kSettling)});
  test::Eventually([&] { return server.Metric("players") == 64; });
  const auto run_for = [&](double time) {
    using std::chrono::steady_clock;
    const auto end = steady_clock::now() + std::chrono::duration<double>(time);
    while (steady_clock::now() < end) meanwhile();
  };
  run_for(kSettling);
  const double ticks = server.Metric("ticks_total");
  const double busy = server.Metric("tick_seconds_total");
  const double took = Seconds([&] { run_for(seconds); });
  const double ticks_since = server.Metric("ticks_total") - ticks;
  return {{"ticksPerSecond", ticks_since / took},
          {"tickMs", 1000 * (server.Metric("tick_seconds_total") - busy) / ticks_since},
          {"awake", server.Metric("entities_awake")},
          {"residentBytes", server.Metric("resident_bytes")}};
}

}  // namespace

Json Approval() {
  constexpr int kEdits = 400;
  const std::string world = ReadFile(test::SourcePath("server/worlds/default.toml"));
  const std::array<std::string, 3> names = {"plain", "measure", "approval"};
  std::deque<test::GameServer> servers;
  std::vector<Client> builders;
  for (const std::string& name : names) {
    servers.emplace_back(name == "plain" ? world : world + "[builders]\n" + name + " = true");
    builders.push_back(servers.back().As("ada"));
  }
  const test::Referee referee(servers.back().admin());
  const glm::dvec3 spawn = ToGlm(builders[0].GetInfo().spawn());
  test::Random random(1);
  std::array<std::vector<double>, 3> times;
  for (int i = 0; i < kEdits; ++i) {
    const v1::Brush dig =
        test::SphereBrush(v1::OP_SUBTRACT, GroundUnder(builders[0], spawn + random.Point(100)), 1);
    for (std::size_t k = 0; k < names.size(); ++k)
      times[k].push_back(1000 * Seconds([&] { test::Submit(builders[k], {dig}); }));
  }
  Json result;
  for (std::size_t k = 0; k < names.size(); ++k) {
    std::ranges::sort(times[k]);
    result[names[k]] = {{"p50Ms", times[k][kEdits / 2]}, {"p99Ms", times[k][kEdits * 99 / 100]}};
  }
  return result;
}

Json Sleepers(int count, double seconds) {
  const test::ServerProcess server({"--metrics", "127.0.0.1:0"});
  const Client client({.address = server.address()});
  const glm::dvec3 spawn = ToGlm(client.GetInfo().spawn());
  test::Random random(2);
  for (std::vector<v1::Entity> batch; count > 0;) {
    const glm::dvec3 offset = random.Point(10'000) * glm::dvec3(1, 0.01, 1);
    if (glm::length(offset) < 1000) continue;
    batch.push_back(test::BoxEntity("chest", v1::ENTITY_MODE_FIXED, spawn + offset, {1, 1, 1}));
    batch.back().set_data(std::string(100, 'x'));
    if (--count % 1000 == 0) Game(client).Spawn(std::exchange(batch, {}));
  }
  return BesideBots(server, seconds,
                    [] { std::this_thread::sleep_for(std::chrono::milliseconds(100)); });
}

// Half of them follow a bot. The others go to a place near one, and are sent to another when they
// arrive or stand still.
Json Walkers(int count, double seconds) {
  const test::ServerProcess server({"--metrics", "127.0.0.1:0"});
  const Client client({.address = server.address()});
  const Game game(client);
  GameStream stream(client, {});
  test::Random random(3);
  std::vector<v1::PlayerState> bots;
  std::vector<std::uint64_t> ids;
  int arrivals = 0;
  int looks = 0;
  int walking = 0;
  std::map<std::uint64_t, glm::dvec3> places;
  auto next_look = std::chrono::steady_clock::now() + std::chrono::seconds(10);
  const auto send_on = [&](std::uint64_t id) {
    const glm::dvec3 near = ToGlm(bots[(id - ids[0]) / 2 % bots.size()].position());
    game.ChangeEntity(test::Sending(id, GroundUnder(client, near + random.Point(30))));
  };
  Json result = BesideBots(server, seconds, [&] {
    if (ids.empty()) {
      bots = game.ListPlayers();
      std::vector<v1::Entity> walkers;
      for (int i = 0; i < count; ++i) {
        const v1::PlayerState& bot = bots[i / 2 % bots.size()];
        const glm::dvec3 near = ToGlm(bot.position());
        walkers.push_back(test::WalkerEntity(GroundUnder(client, near + random.Point(20)),
                                             0.3 + 0.1 * (i % 3), 1 + 0.4 * (i % 3)));
        v1::Goal& goal = *walkers.back().mutable_goal();
        *goal.mutable_place() = ToVec3(GroundUnder(client, near + random.Point(30)));
        if (i % 2 == 0) goal.set_follow(bot.name());
      }
      ids = game.Spawn(walkers);
    }
    if (std::chrono::steady_clock::now() > next_look) {
      next_look += std::chrono::seconds(1);
      looks += !places.empty();
      bots = game.ListPlayers();
      game.ListEntities({}, [&](const v1::Entity& walker) {
        const glm::dvec3 now = ToGlm(walker.position());
        const bool walks =
            glm::distance(places.try_emplace(walker.id(), now).first->second, now) > 1;
        walking += walks;
        if (!walks && looks % 4 == 0 && walker.goal().has_place()) send_on(walker.id());
        places[walker.id()] = now;
      });
    }
    const std::optional<v1::GameEvent> event = stream.Poll(std::chrono::milliseconds(100));
    if (!event || !event->has_arrived()) return;
    ++arrivals;
    send_on(event->arrived());
  });
  result["arrivals"] = arrivals;
  result["walking"] = walking / std::max(looks, 1);
  return result;
}

}  // namespace karst::bench
