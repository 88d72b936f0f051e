// Buries and undermines players and bodies on a real server, and asks the field what became of
// them.
#include <deque>
#include <future>
#include <thread>

#include "karst/player.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr int kPlayers = 32;
constexpr int kBodies = 100;
constexpr double kSoakSpread = 35;
constexpr double kDeepestFall = 100;  // Below the spawn point. The caves end well above that.

class Soaker {
 public:
  explicit Soaker(const std::string& address)
      : client_({.address = address}), home_(ToGlm(client_.GetInfo().spawn())) {
    for (int i = 0; i < kPlayers; ++i) {
      v1::Join join;
      *join.mutable_position() = ToVec3(AboveGround());
      players_.emplace_back(Client({.address = address}), join);
    }
    for (int i = 0; i < kBodies; ++i) players_[i % kPlayers].SpawnBody(AnyBody(i));
  }

  Json Run(double seconds) {
    Play(3s);
    const std::size_t count = Centers().size();
    int edits = 0;
    std::vector<std::future<double>> burials;
    for (const auto end = Clock::now() + std::chrono::duration<double>(seconds); Clock::now() < end;
         ++edits) {
      const auto centers = Centers();
      const auto& [id, center] =
          *std::next(centers.begin(), random_.Below(static_cast<int>(centers.size())));
      const v1::Op op = random_.Below(2) == 0 ? v1::OP_ADD : v1::OP_SUBTRACT;
      test::Submit(client_,
                   {test::SphereBrush(op, center + random_.Point(1), random_.Between(1, 3))});
      if (IsInside(center))
        burials.push_back(std::async(std::launch::async, &Soaker::SecondsBuried, this, id));
      Play(667ms);
    }
    Play(10s);
    double longest = 0;
    for (std::future<double>& burial : burials) longest = std::max(longest, burial.get());
    // One that has left everybody's sight is judged by where it was last seen.
    const auto lost = std::ranges::count_if(Centers(), [&](const auto& entry) {
      return entry.second.y < home_.y - kDeepestFall ||
             (IsInside(entry.second) && SecondsBuried(entry.first) >= kPatience);
    });
    return {{"seen", count},
            {"edits", edits},
            {"burials", burials.size()},
            {"longestBuried", longest},
            {"lost", lost}};
  }

 private:
  static constexpr double kPatience = 5;

  glm::dvec3 AboveGround() {
    const glm::dvec3 above = home_ + random_.Point(kSoakSpread) + glm::dvec3(0, 500, 0);
    return ToGlm(client_.Raycast(above, {0, -1, 0}).point()) + glm::dvec3(0, 2, 0);
  }

  v1::BodySpec AnyBody(int number) {
    v1::BodySpec spec;
    const glm::dvec3 size = glm::abs(random_.Point(0.5)) + 0.3;
    if (number % 3 == 0) {
      spec.mutable_shape()->set_sphere_radius(size.x);
    } else if (number % 3 == 1) {
      *spec.mutable_shape()->mutable_box_half_extents() = ToVec3(size);
    } else {
      spec.mutable_shape()->mutable_capsule()->set_radius(size.x);
      spec.mutable_shape()->mutable_capsule()->set_half_length(size.y);
    }
    *spec.mutable_position() = ToVec3(AboveGround());
    *spec.mutable_velocity() = ToVec3(random_.Point(5));
    return spec;
  }

  void Play(Clock::duration duration) {
    for (const auto end = Clock::now() + duration; Clock::now() < end;
         std::this_thread::sleep_for(100ms)) {
      for (Player& player : players_) {
        const std::optional<v1::WorldState> state = player.Poll();
        if (!state) continue;
        const glm::dvec3 feet = ToGlm(state->own().position());
        v1::Input input;
        *input.mutable_move() = ToVec3(random_.Point(2) + (home_ - feet) / kSoakSpread);
        input.set_run(random_.Below(2) == 0);
        input.set_jump(random_.Below(20) == 0);
        player.Send(input);
        const std::scoped_lock lock(mutex_);
        centers_[state->own().id()] = feet + glm::dvec3(0, player.rules().player_height() / 2, 0);
        for (const v1::BodyState& body : state->bodies())
          centers_[body.id()] = ToGlm(body.position());
      }
    }
  }

  std::map<std::uint64_t, glm::dvec3> Centers() const {
    const std::scoped_lock lock(mutex_);
    return centers_;
  }

  // By a quarter of a metre each way, as in the simulated soak.
  bool IsInside(glm::dvec3 center) const {
    for (int i = 0; i < 7; ++i) {
      glm::dvec3 point = center;
      if (i > 0) point[i % 3] += i <= 3 ? 0.25 : -0.25;
      const v1::RaycastResponse hit = client_.Raycast(point, {0, 1, 0}, 1e-3);
      if (!hit.hit() || hit.distance() != 0) return false;
    }
    return true;
  }

  double SecondsBuried(std::uint64_t id) const {
    double buried = 0;
    for (bool is_inside = true; is_inside && buried < kPatience;) {
      buried += Seconds([&] {
        std::this_thread::sleep_for(50ms);
        is_inside = IsInside(Centers().at(id));
      });
    }
    return buried;
  }

  const Client client_;
  const glm::dvec3 home_;
  test::Random random_{1};
  std::deque<Player> players_;
  mutable std::mutex mutex_;
  std::map<std::uint64_t, glm::dvec3> centers_;  // Of the players and bodies, as last seen.
};

}  // namespace

Json LiveSoak(const std::string& address, double seconds) { return Soaker(address).Run(seconds); }

}  // namespace karst::bench
