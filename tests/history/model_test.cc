// Random edits, undos, restores, rollbacks, compactions, restarts and damage to the index, against
// a simple model and against a cold rebuild.
#include "tests/history/model.h"

#include <fstream>

#include "server/edit/editor.h"
#include "server/edit/open_world.h"
#include "server/native/mesh_natively.h"
#include "server/upkeep/compaction.h"
#include "server/upkeep/copying.h"
#include "tests/history/history_test.h"
#include "tests/support/postgres.h"

namespace karst::test {
namespace {

// A world's write path, with segments so short that a few dozen edits make and merge several.
struct Served {
  Served(const std::string& world_path, const std::string& location, const std::string& index)
      : opened(OpenWorld(world_path, location)),
        editor(*opened.store, world, forest, limits, rulebook, pools, {index, 4, 64}) {}

  const OpenedWorld opened;
  World world{opened.definition};
  Forest forest{world.definition()};
  Limits limits;
  Rulebook rulebook{world.definition()};
  Pools pools{2};
  Caller admin{
      {}, Role::kAdmin, 1, std::make_shared<Account>(limits, std::make_shared<Totals>(), false)};
  Editor editor;
};

class WorldsLife {
 public:
  // With `sculpts` it also smooths and stamps, which only the cold rebuild can check.
  WorldsLife(std::uint64_t seed, const std::string& url, bool sculpts)
      : random_(seed), location_(url.empty() ? dir_.Path("w.db") : url), sculpts_(sculpts) {
    for (glm::dvec3& point : points_) point = random_.Point(1) * glm::dvec3(12, 6, 12);
    Restart();
  }

  void Step() {
    const int choice = random_.Below(100);
    if (choice < 45 || state().empty()) {
      Edit();
    } else if (choice < 62) {
      UndoOrRedo();
    } else if (choice < 66) {
      Revert();
    } else if (choice < 80) {
      Rollback();
    } else if (choice < 88) {
      TakeBackTheLastStroke();
    } else if (choice < 92) {
      Compact();
    } else {
      Restart(/*damages=*/choice < 96);
    }
    Check();
  }

  std::map<std::string, int> counts;

 private:
  using State = HistoryModel::State;

  const State& state() const { return states_.rbegin()->second; }
  Editor& editor() { return served_->editor; }

  void Reach(const v1::Receipt& receipt, State next, const char* what) {
    if (receipt.last_seq() == 0) return;
    ++counts[what];
    last_stroke_ = {receipt.first_seq(), what != std::string("edit")};
    states_[receipt.last_seq()] = std::move(next);
  }

  v1::Brush AnyBrush() {
    const glm::dvec3 at = random_.Point(1) * glm::dvec3(9, 3, 9);
    const v1::Op op = std::array{v1::OP_ADD,      v1::OP_ADD,   v1::OP_SUBTRACT,
                                 v1::OP_SUBTRACT, v1::OP_PAINT, v1::OP_RESTORE}[random_.Below(6)];
    const double size = random_.Below(5) == 0 ? random_.Between(6, 12) : random_.Between(1, 4);
    v1::Brush brush = SphereBrush(op, at, size);
    if (const int shape = random_.Below(sculpts_ ? 6 : 4); shape == 0) {
      brush = BoxBrush(op, at, (1.0 + random_.Point(0.4)) * size);
    } else if (shape == 1) {
      *brush.mutable_capsule()->mutable_start() = ToVec3(at);
      *brush.mutable_capsule()->mutable_end() = ToVec3(at + random_.Point(6));
      brush.mutable_capsule()->set_radius(size);
    } else if (shape == 4) {
      return SphereBrush(v1::OP_SMOOTH, at, size + 2);
    } else if (shape == 5) {
      brush = TorusStamp(op, at, random_.Below(2) == 0 ? 16 : 80);
    }
    if (op != v1::OP_RESTORE) brush.set_material(op == v1::OP_SUBTRACT ? 0 : random_.Below(4));
    if (random_.Below(3) == 0) brush.set_blend(random_.Between(0.2, 1.5));
    return brush;
  }

  void Edit() {
    v1::SubmitRequest request;
    request.set_author(random_.Below(2) == 0 ? "ada" : "bo");
    for (int left = 1 + random_.Below(4); left > 0; --left) *request.add_brushes() = AnyBrush();
    const v1::Receipt receipt = editor().Submit(served_->admin, request);
    ASSERT_EQ(receipt.first_seq(), states_.rbegin()->first + 1);
    State next = state();
    for (int i = 0; i < request.brushes_size(); ++i)
      next[receipt.first_seq() + i] = {request.brushes(i), request.author()};
    Reach(receipt, next, "edit");
  }

  void UndoOrRedo() {
    State next = state();
    auto& [seq, item] = *std::next(next.begin(), random_.Below(static_cast<int>(next.size())));
    item.in_effect = !item.in_effect;
    try {
      const v1::Receipt receipt = item.in_effect ? editor().Redo(served_->admin, About(seq))
                                                 : editor().Undo(served_->admin, About(seq));
      Reach(receipt, next, item.in_effect ? "redo" : "undo");
    } catch (const Refusal& refusal) {
      ASSERT_STREQ(refusal.status().reason.name, "COMPACTED") << refusal.what();
      ASSERT_LE(seq, compacted_);
      ++counts["refusal"];
    }
  }

  void Revert() {
    v1::RevertRequest request = WorkOf("bo");
    request.set_after_seq(compacted_);
    State next = state();
    for (auto& [seq, item] : next)
      item.in_effect = item.in_effect && (item.author != "bo" || seq <= compacted_);
    Reach(editor().Revert(served_->admin, request), next, "revert");
  }

  void Rollback() {
    const auto first = states_.lower_bound(compacted_);
    const auto& [to, past] =
        *std::next(first, random_.Below(static_cast<int>(std::distance(first, states_.end()))));
    std::optional<Aabb> box;
    // Its sides are where the server can have them.
    if (const glm::dvec3 middle = glm::round(random_.Point(6 * 256)) / 256.0; random_.Below(3) != 0)
      box = Aabb{middle, middle}.Grown(3 + random_.Below(7));
    const v1::Receipt receipt = editor().Rollback(served_->admin, RollbackTo(to, box));

    HistoryModel::Where inside;
    for (std::size_t i = 0; i < points_.size(); ++i)
      inside[i] = !box || box->DistanceTo(points_[i]) == 0;
    State next = state();
    for (auto& [seq, item] : next) {
      const auto then = past.find(seq);
      if (!box && then != past.end()) item = then->second;
      item.where =
          (item.acts() & ~inside) | (then != past.end() ? then->second.acts() & inside : 0);
      item.in_effect = true;
    }
    CheckAgainst(next);
    // Which brushes count as undone after a cut, the model leaves to the server.
    World cold(served_->opened.definition);
    const Replica replica(*served_->opened.store, cold);
    for (auto& [seq, item] : next) {
      const bool is_gone = replica.ledger()[seq].kind != Ledger::Kind::kBrush;
      if (!is_gone && replica.ledger()[seq].in_effect) continue;
      item = !box && past.contains(seq) ? past.at(seq) : state().at(seq);
      item.in_effect = item.in_effect && is_gone;
    }
    Reach(receipt, next, box ? "rollback in a box" : "rollback");
  }

  void TakeBackTheLastStroke() {
    const auto [first, is_of_switches] = last_stroke_;
    if (first <= compacted_) return;
    State next = std::prev(states_.end(), 2)->second;
    for (auto [seq, item] : state()) {
      item.in_effect = false;
      next.try_emplace(seq, item);
    }
    const Meshes before = meshes_at_.at(first - 1);
    Reach(editor().Undo(served_->admin, About(first, true)), next, "undo of a stroke");
    EXPECT_TRUE(MeshesOf(served_->world.snapshot()) == before) << "of switches: " << is_of_switches;
  }

  void Compact() {
    const Meshes before = MeshesOf(served_->world.snapshot());
    const Revision until =
        std::next(states_.begin(), random_.Below(static_cast<int>(states_.size())))->first;
    served_.reset();
    counts["entries compacted away"] +=
        static_cast<int>(CompactStore(location_, Moment{until}).removed);
    compacted_ = std::max(compacted_, until);
    EXPECT_EQ(CheckStore(location_), states_.rbegin()->first);
    Restart();
    EXPECT_TRUE(MeshesOf(served_->world.snapshot()) == before);
  }

  void Restart(bool damages = false) {
    served_.reset();
    by_version_.clear();
    Random apart(states_.size());  // Which files there are depends on timing.
    if (damages) counts["damaged file"] += DamageEachFile(dir_.Path("index"), apart);
    served_.emplace(dir_.Write("w.toml", WorldText("y - 0.3", "material = '1'")), location_,
                    dir_.Path("index"));
  }

  std::string Log() {
    std::string text;
    served_->opened.store->ForEachEntry(
        0, {}, [&](const v1::LogEntry& entry) { text += entry.ShortDebugString() + "\n"; });
    return text;
  }

  void CheckAgainst(const State& model) {
    const Snapshot now = served_->world.snapshot();
    for (std::size_t i = 0; i < points_.size() && !sculpts_; ++i) {
      const std::optional<unsigned> expected = HistoryModel::MaterialAt(model, i, points_[i]);
      const Region region(now, {points_[i], points_[i]});
      const unsigned found =
          region.IsSolid(points_[i]) ? std::max(region.BrushedMaterial(points_[i]), 1U) : 0;
      ASSERT_EQ(found, expected.value_or(found))
          << "at " << ToVec3(points_[i]).ShortDebugString() << " of this log:\n"
          << Log();
    }
  }

  // A mesh is made only if its version is new, as in a server.
  void Check() {
    CheckAgainst(state());
    const Snapshot now = served_->world.snapshot();
    ASSERT_EQ(now.revision(), states_.rbegin()->first);
    Meshes shown;
    for (const ChunkSpec& spec : Specs()) {
      const std::pair version(shown.size(), VersionOf(now, spec).stamp);
      if (!by_version_.contains(version)) by_version_[version] = MeshOf(now, spec);
      shown.push_back(by_version_[version]);
    }
    World cold(served_->opened.definition);
    const Replica replica(*served_->opened.store, cold);
    ASSERT_TRUE(shown == MeshesOf(cold.snapshot())) << "at revision " << now.revision();
    ASSERT_EQ(editor().pieces(), replica.ledger().pieces());
    meshes_at_[now.revision()] = std::move(shown);
  }

  using Meshes = std::vector<ChunkMesh>;

  static std::vector<ChunkSpec> Specs() { return ChunksIn({glm::dvec3(-1), glm::dvec3(1)}); }

  static ChunkMesh MeshOf(const Snapshot& snapshot, const ChunkSpec& spec) {
    const std::optional<ChunkJob> job = PrepareChunk(snapshot, spec);
    return job ? native::MeshNatively(snapshot.definition(), *job) : ChunkMesh();
  }

  static Meshes MeshesOf(const Snapshot& snapshot) {
    Meshes meshes;
    for (const ChunkSpec& spec : Specs()) meshes.push_back(MeshOf(snapshot, spec));
    return meshes;
  }

  TempDir dir_;
  Random random_;
  const std::string location_;
  const bool sculpts_;
  std::array<glm::dvec3, HistoryModel::kPoints> points_{};
  std::map<Revision, State> states_ = {{0, {}}};
  Revision compacted_ = 0;
  std::pair<Revision, bool> last_stroke_;
  std::optional<Served> served_;
  std::map<std::pair<std::size_t, Revision>, ChunkMesh> by_version_;
  std::map<Revision, Meshes> meshes_at_ = {
      {0, MeshesOf(Snapshot(MakeWorld("y - 0.3", "material = '1'")))}};
};

// Set KARST_LIFETIMES to explore further.
void Live(int lifetimes, int steps, bool sculpts, const std::string& url = "") {
  if (const char* more = std::getenv("KARST_LIFETIMES"); more != nullptr && url.empty())
    lifetimes = std::stoi(more);
  std::map<std::string, int> counts;
  for (int seed = 1; seed <= lifetimes; ++seed) {
    WorldsLife world(seed, url, sculpts);
    for (int step = 0; step < steps; ++step) {
      SCOPED_TRACE(fmt::format("seed {}, step {}", seed, step));
      world.Step();
      if (testing::Test::HasFailure()) return;
    }
    for (const auto& [what, count] : world.counts) counts[what] += count;
  }
  for (const char* what : {"undo", "redo", "revert", "rollback", "rollback in a box",
                           "undo of a stroke", "entries compacted away", "damaged file"})
    EXPECT_GT(counts[what], 0) << what;
}

TEST(Lifetimes, AgreeWithASimpleModelAndAColdRebuild) { Live(8, 80, /*sculpts=*/false); }

TEST(Lifetimes, WithDabsAndStampsAgreeWithAColdRebuild) { Live(3, 60, /*sculpts=*/true); }

TEST(Lifetimes, AreTheSameInPostgres) {
  const Postgres postgres;
  Live(1, 160, /*sculpts=*/false, postgres.url());
}

}  // namespace
}  // namespace karst::test
