// Making the long logs of old worlds, on a server of any release.
#include <ctime>

#include "karst/codec/grid.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

constexpr double kGroundOfOldWorlds = 31.7;

void SubmitMany(const Client& client, int count, const std::function<v1::Brush()>& next) {
  constexpr std::size_t kAtATime = 10'000;
  for (std::vector<v1::Brush> batch; count > 0;) {
    batch.push_back(next());
    if (--count == 0 || batch.size() == kAtATime) test::Submit(client, std::exchange(batch, {}));
  }
}

v1::Brush StepOfTunnel(const std::string& kind, glm::dvec3 at, glm::dvec3 step) {
  constexpr double kRadius = 0.8;
  static const v1::Grid ball = [] {
    GridSamples samples{glm::ivec3(9), 0.25, glm::dvec3(-1)};
    samples.ForEachPoint([&](glm::ivec3 point, std::size_t) {
      samples.distances.push_back(
          GridSamples::Quantised(glm::length(glm::dvec3(point - 4)) - kRadius / 0.25));
    });
    return EncodeGrid(samples);
  }();
  v1::Brush brush = test::SphereBrush(v1::OP_SUBTRACT, at, kRadius);
  if (kind == "blended") brush.set_blend(0.3);
  if (kind == "paint") {
    brush = test::SphereBrush(v1::OP_PAINT, {at.x, kGroundOfOldWorlds, at.z}, kRadius);
    brush.set_material(1 + static_cast<int>(at.y) % 8);
  } else if (kind == "capsule") {
    *brush.mutable_capsule()->mutable_start() = ToVec3(at - step);
    *brush.mutable_capsule()->mutable_end() = ToVec3(at);
    brush.mutable_capsule()->set_radius(kRadius);
  } else if (kind == "stamp") {
    *brush.mutable_stamp()->mutable_grid() = ball;
    *brush.mutable_stamp()->mutable_position() = ToVec3(at);
  }
  return brush;
}

double ProcessSeconds(int pid) {
  clockid_t clock = 0;
  timespec time{};
  if (clock_getcpuclockid(pid, &clock) != 0 || clock_gettime(clock, &time) != 0)
    throw std::runtime_error("cannot read the server's processor time");
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace

Json ScatterSpheres(const std::string& address, int count, double width) {
  test::Random random(1);
  return {{"seconds", Seconds([&] {
             SubmitMany(Client({.address = address}), count, [&] {
               const glm::dvec3 center =
                   random.Point(0.5) * glm::dvec3(width, 64, width) + glm::dvec3(0, 32, 0);
               return test::SphereBrush(random.Below(2) == 0 ? v1::OP_ADD : v1::OP_SUBTRACT, center,
                                        random.Between(1, 4));
             });
           })}};
}

// Lumpy boulders of a million points, 20 m across, from 0.5 to 1.5 km east of the origin.
Json PlaceStamps(const std::string& address, int count) {
  constexpr int kSide = 100;
  const Client client({.address = address});
  test::Random random(1);
  for (int i = 0; i < count; ++i) {
    GridSamples samples{glm::ivec3(kSide), 0.2, glm::dvec3(-10)};
    const glm::dvec3 wave = random.Point(0.2);
    samples.ForEachPoint([&](glm::ivec3 point, std::size_t) {
      const glm::dvec3 at = glm::dvec3(point) - kSide / 2.0;
      samples.distances.push_back(
          GridSamples::Quantised(glm::length(at) - 42 + 3 * std::sin(glm::dot(at, wave))));
    });
    v1::Brush brush;
    brush.set_op(v1::OP_ADD);
    *brush.mutable_stamp()->mutable_grid() = EncodeGrid(samples);
    *brush.mutable_stamp()->mutable_position() =
        ToVec3(random.Point(500) * glm::dvec3(1, 0, 1) + glm::dvec3(1000, kGroundOfOldWorlds, 0));
    test::Submit(client, {brush});
  }
  return {{"stamps", count}};
}

Json Tunnel(const std::string& address, int pid, int digs, const std::string& kind, double width) {
  constexpr int kTimed = 100;
  constexpr double kStep = 0.4;
  const Client client({.address = address});
  test::Random random(1);
  const glm::dvec3 middle(0, kGroundOfOldWorlds - 10, 0);
  const glm::dvec3 room(width / 2, 8, width / 2);
  glm::dvec3 at(0);
  glm::dvec3 way(1, 0, 0);
  const auto next = [&] {
    way = glm::normalize(way + random.Point(0.4));
    for (int axis = 0; axis < 3; ++axis) {
      if (std::abs(at[axis] + kStep * way[axis]) > room[axis]) way[axis] = -way[axis];
    }
    at += kStep * way;
    return StepOfTunnel(kind, middle + at, kStep * way);
  };
  SubmitMany(client, digs, next);
  Watcher watcher(client, test::MakeView(middle, 100, 2));
  test::Shown shown;
  shown.Settle(watcher, digs);
  // Until it has nothing more to do about those.
  for (double before = -1; ProcessSeconds(pid) > before + 0.02;) {
    before = ProcessSeconds(pid);
    std::this_thread::sleep_for(std::chrono::milliseconds(500));
  }
  const double start = ProcessSeconds(pid);
  for (int i = 0; i < kTimed; ++i) shown.Settle(watcher, test::Submit(client, {next()}).last_seq());
  return {{"seconds", (ProcessSeconds(pid) - start) / kTimed}, {"triangles", shown.triangles()}};
}

}  // namespace karst::bench
