// Cold views of a running server, which may be of another release.
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

// About a metre to six across. One in ten levels, and of the rest one in four is blended.
v1::Brush SmallBrush(test::Random& random, glm::dvec3 at) {
  v1::Brush brush;
  const auto near = [&](double reach) { return ToVec3(at + random.Point(reach)); };
  const auto fill_solid = [&](auto& solid, v1::Vec3& sizes) {
    *solid.mutable_center() = ToVec3(at);
    sizes = ToVec3(random.Point(1.25) + 1.75);
    const glm::dquat turn = random.Rotation();
    solid.mutable_rotation()->set_x(turn.x);
    solid.mutable_rotation()->set_y(turn.y);
    solid.mutable_rotation()->set_z(turn.z);
    solid.mutable_rotation()->set_w(turn.w);
  };
  const auto fill_segment = [&](v1::Segment& segment) {
    *segment.mutable_start() = near(3);
    *segment.mutable_end() = near(3);
    segment.set_radius(random.Between(0.5, 1.5));
  };
  const auto fill_curve = [&](v1::Curve& curve) {
    for (int i = 0; i < 3; ++i) *curve.add_points() = near(3);
    curve.set_radius(random.Between(0.5, 1.5));
  };
  if (random.Below(10) == 0) return test::SphereBrush(v1::OP_LEVEL, at, random.Between(1, 3));
  switch (random.Below(8)) {
    case 0:
      brush = test::SphereBrush(v1::OP_ADD, at, random.Between(0.5, 3));
      break;
    case 1:
      fill_solid(*brush.mutable_box(), *brush.mutable_box()->mutable_half_extents());
      break;
    case 2:
      fill_solid(*brush.mutable_ellipsoid(), *brush.mutable_ellipsoid()->mutable_radii());
      break;
    case 3:
      fill_segment(*brush.mutable_cylinder());
      break;
    case 4:
      fill_segment(*brush.mutable_capsule());
      break;
    case 5:
      fill_curve(*brush.mutable_bezier());
      break;
    case 6:
      fill_curve(*brush.mutable_spline());
      break;
    default:
      fill_curve(*brush.mutable_road());
  }
  brush.set_op(random.Below(2) == 0 ? v1::OP_ADD : v1::OP_SUBTRACT);
  if (random.Below(4) == 0) brush.set_blend(random.Between(0.2, 1));
  return brush;
}

}  // namespace

Json Scatter(const std::string& address, int brushes) {
  constexpr int kBrushesOfABatch = 500;
  const Client client({.address = address});
  const glm::dvec3 spawn = ToGlm(client.GetInfo().spawn());
  test::Random random(1);
  for (int left = brushes; left > 0; left -= kBrushesOfABatch) {
    std::vector<v1::Brush> batch(std::min(left, kBrushesOfABatch));
    for (v1::Brush& brush : batch) {
      const glm::dvec3 above =
          spawn + random.Point(500) * glm::dvec3(1, 0, 1) + glm::dvec3(0, 400, 0);
      brush = SmallBrush(random, ToGlm(client.Raycast(above, {0, -1, 0}).point()));
    }
    test::Submit(client, batch);
  }
  return {{"brushes", brushes}};
}

Json Settle(const std::string& address, double radius) {
  const Client client({.address = address});
  const v1::View view = test::MakeView(ToGlm(client.GetInfo().spawn()), radius, 2);
  const std::jthread chatter = KeepTalking(client);
  std::optional<Watcher> watcher;
  test::Shown shown;
  const double seconds = Seconds([&] {
    watcher.emplace(client, view);
    for (bool is_settled = false; !is_settled;) {
      Swap swap = watcher->Poll(std::chrono::minutes(30)).value();
      is_settled = swap.settled;
      shown.Apply(std::move(swap));
    }
  });
  std::uint64_t layout = 0;
  for (const auto& [key, hash] : shown.hashes()) {
    for (const int part : key) layout = layout * 1'000'003 + part;
  }
  return {{"seconds", seconds},
          {"triangles", shown.triangles()},
          {"chunks", shown.hashes().size()},
          {"received", shown.chunks_received()},
          {"layout", layout},
          {"bytes", watcher->bytes_received()}};
}

}  // namespace karst::bench
