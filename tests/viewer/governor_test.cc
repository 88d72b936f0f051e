#include "client/viewer/quality/governor.h"

#include <gtest/gtest.h>

#include <cmath>

namespace karst::viewer {
namespace {

constexpr Machine kSoftware{.software = true};
constexpr Machine kGpu{.refresh_rate = 60};

// A machine whose frames cost what their pixels and triangles do, and whose server takes time, and
// takes it from the viewer, to meet a new budget.
class Simulation {
 public:
  // At a speed of 1 it is like llvmpipe on two cores.
  Simulation(const Machine& machine, double first_speed, const FixedQuality& fixed = {})
      : speed(first_speed), machine_(machine), governor_(fixed, machine) {}

  const Quality& quality() const { return governor_.quality(); }
  double Rate() const { return 1 / FrameSeconds(); }

  void Frame(double seconds) {
    const Quality before = quality();
    loading_ -= seconds;
    governor_.Observe(seconds, loading_ <= 0 && !moving);
    changes += quality() != before;
    if (quality().max_triangles == before.max_triangles) return;
    ++budget_changes;
    loading_ = kLoadSeconds;
  }

  // Returns the share of the time that had fewer than 15 frames a second.
  double Run(double seconds) {
    double slow = 0;
    for (double left = seconds; left > 0;) {
      const double frame = FrameSeconds();
      Frame(frame);
      left -= frame;
      if (frame > 1.0 / 15) slow += frame;
    }
    return slow / seconds;
  }

  double speed;
  bool moving = false;
  int changes = 0;
  int budget_changes = 0;

 private:
  static constexpr double kLoadSeconds = 2;

  double FrameSeconds() const {
    constexpr double kFullWindowSeconds[] = {0.025, 0.04, 0.05, 0.2, 0.3};
    const Quality& q = quality();
    const double triangles = q.max_triangles == 0 ? 1e6 : q.max_triangles;
    double seconds = 0.005 + 1e-7 * triangles +
                     kFullWindowSeconds[static_cast<int>(q.effects)] * q.scale * q.scale;
    seconds *= (loading_ > 0 ? 3 : 1) / speed;
    const double refresh = machine_.refresh_rate;
    return refresh > 0 ? std::ceil(seconds * refresh) / refresh : seconds;
  }

  Machine machine_;
  Governor governor_;
  double loading_ = kLoadSeconds;
};

TEST(Governor, AFastGpuHasTheBestFromStartToEnd) {
  Simulation machine(kGpu, 100);
  machine.Run(600);
  EXPECT_EQ(machine.quality(), Quality{});
  EXPECT_EQ(machine.changes, 0);
}

TEST(Governor, SoftwareStartsAtAGoodRateAndKeepsIt) {
  Simulation machine(kSoftware, 1);
  machine.Run(2.1);
  EXPECT_GT(machine.Rate(), 19);
  EXPECT_EQ(machine.Run(600), 0);
  EXPECT_GE(machine.quality().effects, Effects::kMedium);
}

TEST(Governor, ComesDownWithinSecondsFromASlideShow) {
  Simulation machine(kGpu, 1.5);
  machine.Run(12);
  EXPECT_GT(machine.Rate(), 15);
  EXPECT_LE(machine.budget_changes, 2);
}

TEST(Governor, ComesDownThoughAMovingViewNeverSettles) {
  Simulation machine(kSoftware, 0.5);
  machine.moving = true;
  machine.Run(20);
  EXPECT_GT(machine.Rate(), 19);
}

TEST(Governor, GoesBackUpWithAndWithoutVsync) {
  for (const double refresh_rate : {0, 30, 60, 144}) {
    SCOPED_TRACE(refresh_rate);
    Simulation machine({.refresh_rate = refresh_rate}, 1);
    machine.Run(60);
    ASSERT_LE(machine.quality().effects, Effects::kMedium);
    machine.speed = 100;
    machine.Run(120);
    EXPECT_EQ(machine.quality(), Quality{});
  }
}

TEST(Governor, DoesNotOscillateAtAnySpeed) {
  for (const Machine& kind : {kSoftware, kGpu}) {
    for (double speed = 0.3; speed < 30; speed *= 1.1) {
      SCOPED_TRACE(speed);
      Simulation machine(kind, speed);
      machine.Run(360);
      machine.changes = 0;
      machine.Run(600);
      EXPECT_LE(machine.changes, 2);  // One trial, there and back.
    }
  }
}

TEST(Governor, IgnoresHiccups) {
  Simulation machine(kGpu, 100);
  for (int frames = 1; frames <= 4; ++frames) {
    machine.Run(10);
    for (int i = 0; i < frames; ++i) machine.Frame(1.0 / frames);
  }
  machine.Frame(60);
  machine.Run(10);
  EXPECT_EQ(machine.changes, 0);
}

TEST(Governor, RecoversAsSoonFromTheTenthBusySpellAsFromTheFirst) {
  Simulation machine(kSoftware, 1);
  machine.Run(60);
  const Quality usual = machine.quality();
  for (int spell = 0; spell < 10; ++spell) {
    machine.speed = 0.6;
    machine.Run(10);
    EXPECT_NE(machine.quality(), usual);
    machine.speed = 1;
    machine.Run(40);
    EXPECT_EQ(machine.quality(), usual);
  }
}

TEST(Governor, KeepsTheBudgetThroughAShortLoad) {
  Simulation machine(kSoftware, 1);
  machine.Run(60);
  machine.budget_changes = 0;
  machine.speed = 0.5;
  machine.Run(3);
  machine.speed = 1;
  machine.Run(60);
  EXPECT_EQ(machine.budget_changes, 0);
}

TEST(Governor, NeverAsksForABudgetThatAServerMayRefuse) {
  for (const Quality& rung : LadderFor({}).rungs) {
    EXPECT_TRUE(rung.max_triangles == 0 || rung.max_triangles >= 40'000) << Describe(rung);
  }
}

TEST(Governor, LeavesAloneWhatIsFixedAndMovesTheRest) {
  const FixedQuality choices[] = {{.effects = Effects::kHigh},
                                  {.effects = Effects::kNone},
                                  {.scale = 0.9},
                                  {.max_triangles = 0},
                                  {.max_triangles = 77'000}};
  for (const FixedQuality& fixed : choices) {
    for (const Quality& rung : LadderFor(fixed).rungs) EXPECT_EQ(fixed.Over(rung), rung);
    Simulation machine(kGpu, 0.1, fixed);
    machine.Run(120);
    EXPECT_EQ(machine.quality(), fixed.Over(LadderFor({}).rungs.front()));
    machine.speed = 100;
    machine.Run(240);
    EXPECT_EQ(machine.quality(), fixed.Over({}));
  }
}

TEST(Governor, WithAllFixedNothingMoves) {
  Simulation machine(kSoftware, 0.1, {Effects::kHigh, 0.5, 90'000});
  machine.Run(120);
  EXPECT_EQ(machine.quality(), (Quality{Effects::kHigh, 0.5, 90'000}));
  EXPECT_EQ(machine.changes, 0);
}

}  // namespace
}  // namespace karst::viewer
