// The simulation alone, with no sessions and no clock. Only its steps are timed, and not the
// meshing of colliders, for which it waits between them.
#include "server/physics/simulation.h"

#include <ctime>
#include <numbers>
#include <random>
#include <thread>

#include "server/edit/open_world.h"
#include "server/world/raycast.h"
#include "tests/bench/program/benchmarks.h"

namespace karst::bench {
namespace {

constexpr double kSpread = 250;  // As for bots.
constexpr int kWarmUpTicks = 120;
constexpr int kTicks = 600;

class Trial {
 public:
  Trial(const std::string& world_file, unsigned threads)
      : definition_(LoadWorldFile(world_file).definition),
        simulation_(world_, scheduler_, forest_, pools_, threads) {}

  // As bots do: towards a goal, with a jump and then a new goal when blocked.
  void AddWalker() {
    walkers_.push_back({simulation_.AddPlayer("", OnTheGround()), RandomPlace()});
  }

  // Each player throws ten, which then roll.
  void AddBall(int number) {
    if (number % 10 == 0) owner_ = simulation_.AddPlayer("", OnTheGround(), number + 1);
    balls_.push_back(simulation_.AddBody({.owner = owner_,
                                          .shape = {BodyShape::Kind::kSphere, glm::dvec3(0.4)},
                                          .position = OnTheGround() + Metres(0, 1, 0),
                                          .velocity = (RandomPlace() - RandomPlace()) / 50.0},
                                         20));
  }

  Json Run() {
    double seconds = 0;
    double processor = 0;
    double running = 0;
    for (int tick = -kWarmUpTicks; tick < kTicks; ++tick) {
      if (tick % 3 == 0) std::ranges::for_each(walkers_, [&](Walker& walker) { Steer(walker); });
      const std::clock_t before = std::clock();
      const double took = Seconds([&] { simulation_.Step(); });
      if (tick >= 0) {
        processor += static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC;
        seconds += took;
        running += std::ranges::count_if(balls_, [&](EntityId id) {
          return !simulation_.body(id).held && !simulation_.body(id).asleep;
        });
      }
      while (simulation_.building_colliders())
        std::this_thread::sleep_for(std::chrono::microseconds(300));
    }
    double sum = 0;
    for (const Walker& walker : walkers_) sum += glm::length(simulation_.player(walker.id).feet);
    return {{"tick", seconds / kTicks},
            {"processor", processor / kTicks},
            {"running", running / kTicks},
            {"checksum", sum}};
  }

 private:
  struct Walker {
    EntityId id;
    Metres goal;
    bool runs = false;
    int blocked = 0;
  };

  Metres RandomPlace() {
    std::uniform_real_distribution<double> unit;
    const double angle = 2 * std::numbers::pi * unit(random_);
    const double distance = kSpread * std::sqrt(unit(random_));
    return {definition_->spawn.x + distance * std::cos(angle), 0,
            definition_->spawn.y + distance * std::sin(angle)};
  }

  Metres OnTheGround() {
    const Metres place = RandomPlace();
    return GroundAt(world_.snapshot(), place.x, place.z);
  }

  void Steer(Walker& walker) {
    const PlayerState& self = simulation_.player(walker.id);
    const glm::dvec3 level(1, 0, 1);
    walker.blocked = !self.held && glm::length(self.velocity * level) < 1 ? walker.blocked + 1 : 0;
    if (walker.blocked > 25 || glm::length((walker.goal - self.feet) * level) < 1)
      walker = {walker.id, RandomPlace(), random_() % 3 == 0};
    simulation_.SetIntent(walker.id, {.move = glm::normalize((walker.goal - self.feet) * level),
                                      .run = walker.runs,
                                      .jump = walker.blocked == 5});
  }

  const std::shared_ptr<const WorldDefinition> definition_;
  World world_{definition_};
  Pools pools_{std::thread::hardware_concurrency()};
  ChunkCache meshes_{MeshingOptions().cache_bytes};
  Scheduler scheduler_{definition_, {}, pools_, meshes_};
  Forest forest_{*definition_};
  Simulation simulation_;
  std::mt19937_64 random_{1};
  std::vector<Walker> walkers_;
  std::vector<EntityId> balls_;
  EntityId owner_ = 0;
};

}  // namespace

Json SimulationAlone(const std::string& world_file, int players, int bodies, unsigned threads) {
  Trial trial(world_file, threads);
  for (int i = 0; i < players; ++i) trial.AddWalker();
  for (int i = 0; i < bodies; ++i) trial.AddBall(i);
  return trial.Run();
}

}  // namespace karst::bench
