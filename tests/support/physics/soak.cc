#include "tests/support/physics/soak.h"

#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

constexpr char kBasin[] = "y - 12 * simplex2(70, 3) - 0.004 * (x * x + z * z)";
constexpr int kPlayers = 32;
constexpr int kBodies = 100;
constexpr double kDeepestEdit = -30;

bool IsInside(const Snapshot& snapshot, Metres center) {
  for (int i = 0; i < 7; ++i) {
    Metres point = center;
    if (i > 0) point[i % 3] += i <= 3 ? 0.25 : -0.25;
    if (!IsSolid(snapshot, point)) return false;
  }
  return true;
}

class Soaker {
 public:
  Soaker(std::uint64_t seed, const std::string& settings)
      : rig_(kBasin, "cell_size = 0.5\n" + settings), random_(seed) {
    for (int i = 0; i < kPlayers; ++i) ids_.push_back(rig_.simulation.AddPlayer("", AboveGround()));
    for (int i = 0; i < kBodies; ++i) {
      const BodyShape shape{static_cast<BodyShape::Kind>(i % 3),
                            glm::abs(random_.Point(0.6)) + 0.2};
      ids_.push_back(rig_.simulation.AddBody({.shape = shape,
                                              .position = AboveGround(),
                                              .rotation = random_.Rotation(),
                                              .velocity = random_.Point(i % 10 == 0 ? 30 : 5)},
                                             random_.Between(1, 300)));
    }
    buried_ticks_.resize(ids_.size());
  }

  SoakResult Run(double seconds) {
    for (int tick = 0; tick < seconds * rules::kTickRate; ++tick) {
      if (tick % 2 == 0) Steer(ids_[random_.Below(kPlayers)]);
      if (tick % 40 == 0) Edit();
      rig_.simulation.Step();
      if (tick % 12 == 0) rig_.WaitForColliders();
      Judge();
    }
    for (std::size_t i = 0; i < ids_.size(); ++i) {
      if (!(CenterOf(i).y > kDeepestEdit - 15)) ++result_.lost;
    }
    return result_;
  }

 private:
  Metres AboveGround() {
    const glm::dvec3 place = random_.Point(35);
    return GroundAt(rig_.world.snapshot(), place.x, place.z) + Metres(0, 2, 0);
  }

  Metres CenterOf(std::size_t i) const {
    if (i >= kPlayers) return rig_.simulation.body(ids_[i]).position;
    return rig_.simulation.player(ids_[i]).feet + Metres(0, kRules.player_height / 2, 0);
  }

  void Steer(EntityId id) {
    const glm::dvec3 homeward = -rig_.simulation.player(id).feet / 40.0;
    rig_.simulation.SetIntent(id, {.move = (random_.Point(1) + homeward) * 2.0,
                                   .run = random_.Below(2) == 0,
                                   .jump = random_.Below(5) == 0,
                                   .fly = random_.Below(20) == 0});
    if (random_.Below(200) == 0) rig_.simulation.Teleport(id, AboveGround());
  }

  void Edit() {
    Metres target = CenterOf(random_.Below(kPlayers + kBodies));
    target.y = std::max(target.y, kDeepestEdit);
    rig_.Apply({random_.AnyBrush(target, 2, 3)});
    ++result_.edits;
  }

  void Judge() {
    const Snapshot snapshot = rig_.world.snapshot();
    for (std::size_t i = 0; i < ids_.size(); ++i) {
      buried_ticks_[i] = IsInside(snapshot, CenterOf(i)) ? buried_ticks_[i] + 1 : 0;
      if (buried_ticks_[i] == 1) ++result_.burials;
      result_.longest_buried =
          std::max(result_.longest_buried, buried_ticks_[i] * rules::kTickSeconds);
    }
  }

  PhysicsRig rig_;
  Random random_;
  std::vector<EntityId> ids_;  // The players first.
  std::vector<int> buried_ticks_;
  SoakResult result_;
};

}  // namespace

SoakResult Soak(double seconds, std::uint64_t seed, const std::string& world_settings) {
  return Soaker(seed, world_settings).Run(seconds);
}

}  // namespace karst::test
