#include "server/world/raycast.h"
#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

RC_GTEST_PROP(BrushTree, EverySnapshotMatchesAPlainList, (std::uint64_t seed)) {
  Random random(seed);
  World world(MakeWorld("y"));
  std::vector<Aabb> model;
  std::vector<Snapshot> snapshots;
  for (int batch = 0; batch < 12; ++batch) {
    for (int i = random.Below(40); i >= 0; --i) {
      const Brush brush = Add(Sphere{random.Point(100), std::pow(10, random.Between(-1, 2))});
      model.push_back(CompileBrush(brush, 1)[0].bounds);
      ApplyBrushes(world, {brush});
    }
    snapshots.push_back(world.snapshot());
  }
  for (const Snapshot& snapshot : snapshots) {
    const glm::dvec3 center = random.Point(120);
    const Aabb box = Aabb{center, center}.Grown(random.Between(0, 30));
    std::vector<Revision> expected;
    for (Revision seq = 1; seq <= snapshot.revision(); ++seq) {
      if (model[seq - 1].Touches(box)) expected.push_back(seq);
    }
    std::vector<Revision> found;
    for (const PlacedPiece* piece : snapshot.brushes().Affecting(box)) found.push_back(piece->seq);
    RC_ASSERT(found == expected);
    RC_ASSERT(snapshot.brushes().LastChange(box) == (expected.empty() ? 0 : expected.back()));
    RC_ASSERT(snapshot.brushes().ChangesAfter(snapshot.revision() - 1).boxes.at(0).min ==
              model[snapshot.revision() - 1].min);
    RC_ASSERT(snapshot.brushes().ChangesAfter(snapshot.revision()).boxes.empty());
  }
}

RC_GTEST_PROP(BrushTree, UndoAndRedoMatchAPlainListAndNoChangeGoesUnstamped, (std::uint64_t seed)) {
  Random random(seed);
  World world(MakeWorld("y"));
  std::vector<Brush> brushes(150);
  for (Brush& brush : brushes) brush = random.AnyBrush({}, 100, 20);
  ApplyBrushes(world, brushes);
  const Aabb box = Aabb{}.Grown(random.Between(1, 60));
  const auto seen = [&](const Snapshot& snapshot) {
    std::vector<std::pair<Revision, std::uint32_t>> found;
    for (const PlacedPiece* p : snapshot.brushes().Affecting(box)) {
      if (p->bounds.Touches(box)) found.emplace_back(p->seq, p->index);
    }
    return found;
  };
  const auto all = seen(world.snapshot());
  std::vector<bool> undone(brushes.size() + 1);
  for (int round = 0; round < 8; ++round) {
    const Snapshot before = world.snapshot();
    const auto seen_before = seen(before);
    const int one_in = round % 2 == 0 ? 2 : 60;
    std::vector<Change> changes;
    for (Revision seq = 1; seq <= brushes.size(); ++seq) {
      if (random.Below(one_in) != 0) continue;
      changes.push_back(
          {seq, undone[seq] ? CompileBrush(brushes[seq - 1], 1) : std::vector<BrushPiece>()});
      undone[seq] = !undone[seq];
    }
    ApplyChanges(world, before.revision() + 1, changes);
    const Snapshot after = world.snapshot();
    auto expected = all;
    std::erase_if(expected, [&](const auto& piece) { return undone[piece.first]; });
    RC_ASSERT(seen(after) == expected);
    RC_ASSERT(seen(before) == seen_before);
    RC_ASSERT(after.brushes().LastChange(box) >= before.brushes().LastChange(box));
    if (expected == seen_before) continue;
    RC_ASSERT(after.brushes().LastChange(box) == after.revision());
    RC_ASSERT(after.brushes().ChangesAfter(before.revision()).Touch(box));
  }
}

RC_GTEST_PROP(Region, CullingAndProofsNeverChangeASign, (std::uint64_t seed)) {
  Random random(seed);
  World world(MakeWorld("y - 20 * value3(30, 3)"));
  std::vector<Brush> brushes(60);
  for (Brush& brush : brushes) brush = random.AnyBrush({0, 10, 0}, 25, 12);
  ApplyBrushes(world, brushes);
  const Snapshot snapshot = world.snapshot();
  const Region everything(snapshot, {glm::dvec3(-1000), glm::dvec3(1000)});
  for (int round = 0; round < 30; ++round) {
    const glm::dvec3 center = random.Point(30);
    const double reach = random.Between(0.1, 5);
    const Region region(snapshot, {center - reach, center + reach});
    const Occupancy proven = region.Classify(1);
    for (int i = 0; i < 10; ++i) {
      const glm::dvec3 point = center + random.Point(reach);
      const bool solid = everything.IsSolid(point);
      RC_ASSERT(region.IsSolid(point) == solid);
      RC_ASSERT(proven != (solid ? Occupancy::kAir : Occupancy::kSolid));
    }
  }
}

TEST(Raycast, HitsAnalyticSurfaces) {
  World world(MakeWorld("0.001 * (y - 2)", "cell_size = 0.5"));
  ApplyBrushes(world, {Add(Sphere{{6.5e6, 50, 0}, 10}), Dig(Sphere{{0, 2, 0}, 5})});
  const Snapshot snapshot = world.snapshot();

  const auto pit = Raycast(snapshot, {3, 1e5, 0}, {0, -1, 0}, 1e6);
  EXPECT_NEAR(pit->point.y, -2, 1e-3);
  EXPECT_LT(glm::distance(pit->surface.normal, {-0.6, 0.8, 0}), 1e-3);

  const auto far = Raycast(snapshot, {0, 56, 0}, {1, 0, 0}, 1e7);
  EXPECT_NEAR(far->distance, 6.5e6 - 8, 1e-3);
  EXPECT_LT(glm::distance(far->surface.normal, {-0.8, 0.6, 0}), 1e-3);

  EXPECT_FALSE(Raycast(snapshot, {0, 2.001, 0}, {0, 0, 1}, 1e7));
  EXPECT_FALSE(Raycast(snapshot, {9, 10, 0}, {0, -1, 0}, 7.9));
  EXPECT_EQ(Raycast(snapshot, {9, -10, 0}, {0, 1, 0}, 100)->distance, 0);
}

TEST(Raycast, FindsTheGround) {
  const auto ground = [](const std::string& field) {
    return GroundAt(World(MakeWorld(field)).snapshot(), 0, 0).y;
  };
  EXPECT_NEAR(ground("y + 700"), -700, 1e-3);
  EXPECT_NEAR(ground("length(x, y, z) - 6371000"), 6371000, 1e-3);
  EXPECT_NEAR(ground("max(y - 300, 9 - abs(y - 10))"), 300, 1e-3);
  EXPECT_NEAR(ground("10 - length(x, y, z)"), -10, 1e-3);
  EXPECT_EQ(ground("1"), 0);
}

}  // namespace
}  // namespace karst::test
