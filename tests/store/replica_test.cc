#include "server/replica/replica.h"

#include "server/brush/brush_message.h"
#include "server/world/region.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// Brush n stands alone in the air at x = 10 n. Curves are compiled only once they are known to
// stay.
v1::Brush LoneBrush(Revision seq, bool is_curve) {
  v1::Brush brush = SphereBrush(v1::OP_ADD, {10.0 * seq, 20, 0}, 2);
  if (!is_curve) return brush;
  brush.mutable_spline()->set_radius(2);
  for (const int z : {-4, 0, 4})
    *brush.mutable_spline()->add_points() = ToVec3({10.0 * seq, 20, z});
  return brush;
}

class Replicas : public testing::Test {
 protected:
  // As another server would.
  void Append(const v1::LogEntry& entry) {
    LogBatch batch{.records = {{entry}}};
    store_->Append(batch);
  }

  static std::set<Revision> Standing(const World& world) {
    std::set<Revision> standing;
    const Snapshot snapshot = world.snapshot();
    for (Revision seq = 1; seq <= snapshot.revision(); ++seq) {
      const glm::dvec3 at(10.0 * seq, 20, 0);
      if (Region(snapshot, {at, at}).IsSolid(at)) standing.insert(seq);
    }
    return standing;
  }

  TempDir dir_;
  std::unique_ptr<Store> store_ = OpenStore(dir_.Path("w.db"));
  World world_{MakeWorld("y")};
  Replica replica_{*store_, world_};
};

TEST_F(Replicas, ShowTheBrushesInEffectHoweverSeldomTheyCatchUp) {
  Random random(1);
  std::vector<Revision> brushes;
  std::set<Revision> in_effect;
  for (Revision seq = 1; seq <= 200; ++seq) {
    v1::LogEntry entry;
    if (brushes.empty() || random.Below(5) == 0) {
      *entry.mutable_brush() = LoneBrush(seq, random.Below(2) == 0);
      in_effect.insert(brushes.emplace_back(seq));
    } else if (const Revision target = brushes[random.Below(brushes.size())];
               in_effect.erase(target)) {
      entry.mutable_undo()->add_seqs(target);
    } else {
      entry.mutable_redo()->add_seqs(*in_effect.insert(target).first);
    }
    Append(entry);
    if (random.Below(12) != 0) continue;
    replica_.CatchUp();
    ASSERT_EQ(Standing(world_), in_effect) << seq;
  }
  World cold(MakeWorld("y"));
  const Replica restarted(*store_, cold);
  EXPECT_EQ(Standing(cold), in_effect);
}

TEST_F(Replicas, ACommitBehindAnothersShowsBothUnlessItHadToBeNext) {
  v1::LogEntry entry;
  *entry.mutable_brush() = LoneBrush(1, false);
  Append(entry);
  *entry.mutable_brush() = LoneBrush(2, false);
  const std::vector<Change> changes = {{0, CompileBrush(FromProto(entry.brush()), 1)}};
  LogBatch batch{.records = {{entry}}, .must_be_next = true};
  EXPECT_FALSE(replica_.Commit(batch, changes));
  EXPECT_EQ(store_->Newest(), 1);
  batch.must_be_next = false;
  EXPECT_EQ(replica_.Commit(batch, changes).value().first_seq(), 2);
  EXPECT_EQ(Standing(world_), (std::set<Revision>{1, 2}));
}

TEST_F(Replicas, AnEntryThatCannotBeReadIsNamedAndNotShown) {
  v1::LogEntry entry;
  entry.mutable_undo()->add_seqs(7);
  Append(entry);
  EXPECT_THAT(ErrorOf([&] { replica_.CatchUp(); }), HasSubstr("damaged at log entry 1"));
  EXPECT_EQ(world_.snapshot().revision(), 0);
}

}  // namespace
}  // namespace karst::test
