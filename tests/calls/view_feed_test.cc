// A ViewFeed under random events, with a model for its suppliers and another for its viewer.
#include "server/view/view_feed.h"

#include <list>

#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// The eye stays near the origin, so every view has all within kAlwaysInView of that.
constexpr double kViewRadius = 400;
constexpr double kRangeOfEye = 90;
constexpr double kAlwaysInView = 230;
constexpr int kMibOfAViewer = 12;

class ViewModel {
 public:
  ViewModel(std::uint64_t seed, std::size_t bytes_of_a_mesh)
      : random_(seed), bytes_of_a_mesh_(bytes_of_a_mesh) {
    Move();
  }

  void Move() {
    eye_ = random_.Point(kRangeOfEye);
    feed_->SetView({eye_, kViewRadius, 1, 0, 1}, ++view_id_);
    is_due_ = true;
  }

  void Edit() { Edit({random_.Point(200), random_.Between(1, random_.Below(8) == 0 ? 150 : 9)}); }
  void EditAtTheEye() { Edit({eye_, 4}); }
  void Edit(const Sphere& sphere) {
    edits_.push_back(sphere);
    ApplyBrushes(world_, {Dig(edits_.back())});
    is_due_ = true;
  }

  // False if there was nothing to do.
  bool Supply(Urgency least) {
    bool has_worked = false;
    for (Fetch* fetch : fetches_) {
      if (fetch->meshed == fetch->ordered || fetch->urgency > least) continue;
      fetch->meshed = std::min(fetch->meshed + 1 + random_.Below(60), fetch->ordered);
      is_due_ = has_worked = true;
    }
    if (least != Urgency::kDetail || growing_.empty()) return has_worked;
    std::swap(growing_[random_.Below(growing_.size())], growing_.back());
    is_due_ |= growing_.back()();
    growing_.pop_back();
    return true;
  }

  bool Read() {
    if (in_flight_.empty()) return false;
    const v1::WatchResponse response = std::move(in_flight_.front());
    in_flight_.pop_front();
    bytes_in_flight_ -= response.ByteSizeLong();
    for (const v1::ChunkKey& key : response.remove()) EXPECT_EQ(shown_.erase(KeyOf(key)), 1);
    for (const v1::Chunk& chunk : response.add()) {
      EXPECT_FALSE(chunk.data().empty());
      shown_[KeyOf(chunk.key())] = chunk.hash();
    }
    if (response.commit()) {
      CheckShown(response.revision());
      shown_revision_ = response.revision();
      is_settled_ = response.settled() && response.view_id() == view_id_;
    }
    feed_->Acknowledge(response.seq());
    is_due_ |= needs_room_;
    return true;
  }

  // The feed gets a turn only when it has been given a reason for one, or has asked.
  bool TakeTurn() {
    const bool has_time = needs_time_ && (!is_due_ || random_.Below(4) == 0);
    if (!std::exchange(is_due_, false) && !has_time) return false;
    ViewFeed::Turn turn = feed_->Next({world_.snapshot(), true, has_time, random_.Below(2) == 0});
    is_due_ |= turn.has_more;
    needs_time_ = turn.needs_time || (needs_time_ && !has_time);
    needs_room_ = turn.needs_room;
    EXPECT_LE(totals_->bytes, kMibOfAViewer << 20);
    if (!turn.response) return true;
    EXPECT_LT(bytes_in_flight_, 2 << 20);
    bytes_in_flight_ += turn.response->ByteSizeLong();
    // No edit waits for more than the swap that was under way.
    if (turn.response->commit()) {
      EXPECT_GE(turn.response->revision(), std::exchange(owed_revision_, edits_.size()));
    }
    in_flight_.push_back(*std::move(turn.response));
    return true;
  }

  void Play(int events) {
    for (int i = 0; i < events && !testing::Test::HasFailure(); ++i) {
      // For a while the viewer stalls, and for another the edits come thick and fast.
      const int phase = i / 300 % 3;
      const int roll = random_.Below(100);
      if (roll < 2) Move();
      if (roll < (phase == 1 ? 30 : 4)) Edit();
      if (random_.Below(2) == 0) Supply(random_.Below(2) == 0 ? Urgency::kEdit : Urgency::kDetail);
      if (phase != 2 && random_.Below(2) == 0) Read();
      TakeTurn();
    }
  }

  void RunDry(Urgency least) {
    while (TakeTurn() || Read() || Supply(least)) continue;
  }

  bool shows_all_edits() const { return shown_revision_ == edits_.size(); }
  bool is_settled() const { return is_settled_; }
  bool has_orders() const { return !fetches_.empty(); }

  std::int64_t BytesOnceClosed() {
    feed_.reset();
    return totals_->bytes;
  }

 private:
  // All that a mesh depends on. Its hash is its place in `meshes_`, from 1.
  struct Content {
    ChunkSpec spec;
    std::size_t edits;
  };

  struct Fetch final : MeshFetch {
    Fetch(ViewModel& owner, Snapshot at, std::vector<ChunkSpec> list, Urgency why, NeedsData needs)
        : model(owner),
          snapshot(std::move(at)),
          specs(std::move(list)),
          urgency(why),
          needs_data(std::move(needs)) {
      model.fetches_.push_back(this);
    }
    ~Fetch() override { model.fetches_.remove(this); }

    void Advance(bool more, const Take& take) override {
      for (; taken < meshed; ++taken) {
        const ChunkSpec& spec = specs[taken];
        const std::uint64_t hash =
            model.HashOf({spec, model.EditsIn(spec.key, snapshot.revision())});
        std::optional<v1::Chunk> message;
        if (needs_data(spec.key, hash)) {
          *message.emplace().mutable_key() = ToProto(spec.key);
          message->set_hash(hash);
          message->mutable_data()->resize(model.bytes_of_a_mesh_);
        }
        take({VersionOf(snapshot, spec).stamp, hash, 100, std::move(message)});
      }
      if (more) ordered = std::min(taken + 64, specs.size());
    }

    ViewModel& model;
    const Snapshot snapshot;
    const std::vector<ChunkSpec> specs;
    const Urgency urgency;
    const NeedsData needs_data;
    std::size_t ordered = 0, meshed = 0, taken = 0;
  };

  static ChunkKey KeyOf(const v1::ChunkKey& key) {
    return {static_cast<int>(key.level()), {key.x(), key.y(), key.z()}};
  }

  std::size_t EditsIn(const ChunkKey& key, Revision revision) {
    std::vector<std::size_t>& counts = edits_in_.try_emplace(key, 1, 0).first->second;
    while (counts.size() <= revision) {
      const Sphere& edit = edits_[counts.size() - 1];
      counts.push_back(counts.back() + (key.box().DistanceTo(edit.center) < edit.radius ? 1 : 0));
    }
    return counts[revision];
  }

  std::uint64_t HashOf(const Content& content) {
    std::uint64_t& hash = hashes_[{content.spec, content.edits}];
    if (hash == 0) hash = (meshes_.push_back(content), meshes_.size());
    return hash;
  }

  // Closed: all is of one revision, nothing overlaps, no neighbour is missing or more than a level
  // away, and a chunk has a seam where, and only where, its neighbours are finer.
  void CheckShown(Revision revision) {
    KeySet split;
    for (const auto& [key, hash] : shown_) {
      for (ChunkKey up = key.Parent(); up.level < 9 && split.insert(up).second;) up = up.Parent();
    }
    ASSERT_FALSE(shown_.empty());
    for (const auto& [key, hash] : shown_) {
      const Content& content = meshes_.at(hash - 1);
      ASSERT_TRUE(content.spec.key == key && !split.contains(key));
      ASSERT_EQ(content.edits, EditsIn(key, revision));
      for (int face = 0; face < 6; ++face) {
        ChunkKey next = key;
        next.index[face / 2] += face % 2 * 2 - 1;
        if (next.box().DistanceTo({}) > kAlwaysInView) continue;
        const bool is_finer = split.contains(next);
        ASSERT_TRUE(is_finer || shown_.contains(next) || shown_.contains(next.Parent()));
        ASSERT_EQ(is_finer, (content.spec.seams & FaceBit(face / 2, face % 2)) != 0);
      }
    }
  }

  Random random_;
  const std::size_t bytes_of_a_mesh_;
  World world_{MakeWorld("y", "[[scatter]]\nname = 'oak'\nspacing = 9\nsight = 300")};
  SightCache sights_;
  Forest forest_{world_.definition()};
  std::vector<Sphere> edits_;
  std::unordered_map<ChunkKey, std::vector<std::size_t>> edits_in_;  // For each revision.
  std::vector<Content> meshes_;
  std::unordered_map<ChunkVersion, std::uint64_t, ChunkHasher> hashes_;
  std::list<Fetch*> fetches_;
  std::vector<std::function<bool()>> growing_;
  const std::shared_ptr<Totals> totals_ = std::make_shared<Totals>();
  std::optional<ViewFeed> feed_{
      std::in_place,
      world_.definition(),
      sights_,
      forest_,
      std::make_shared<Account>(Limits{.max_client_mib = kMibOfAViewer}, totals_, true),
      Suppliers{[this](const Snapshot& snapshot, auto specs, Urgency urgency, auto needs_data) {
                  return std::make_unique<Fetch>(*this, snapshot, specs, urgency, needs_data);
                },
                [this](auto job) { growing_.push_back(job); }}};
  glm::dvec3 eye_{0};
  std::uint64_t view_id_ = 0;
  bool is_due_ = false, needs_time_ = false, needs_room_ = false;
  Revision owed_revision_ = 0;
  std::deque<v1::WatchResponse> in_flight_;
  std::size_t bytes_in_flight_ = 0;
  std::unordered_map<ChunkKey, std::uint64_t> shown_;
  Revision shown_revision_ = 0;
  bool is_settled_ = false;
};

TEST(ViewFeeds, StayClosedCurrentAndBoundedWhateverHappensAndThenSettle) {
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    SCOPED_TRACE(seed);
    // With the large meshes, a view is several times its viewer's memory.
    ViewModel model(seed, seed % 2 == 0 ? 40'000 : 100);
    model.Play(1500);
    model.RunDry(Urgency::kDetail);
    EXPECT_TRUE(model.is_settled() && model.shows_all_edits());
    EXPECT_FALSE(model.has_orders());
    EXPECT_EQ(model.BytesOnceClosed(), 0);
  }
}

TEST(ViewFeeds, ShowEditsEvenIfNoDetailIsEverMeshed) {
  ViewModel model(5, 100);
  model.RunDry(Urgency::kDetail);
  for (int round = 0; round < 40; ++round) {
    model.Play(20);
    model.Move();
    model.Edit();
    model.RunDry(Urgency::kEdit);
    ASSERT_TRUE(model.shows_all_edits()) << round;
  }
  EXPECT_TRUE(model.has_orders());
}

TEST(ViewFeeds, ShowAnEditAtTheEyeEvenIfOthersWouldWaitForEver) {
  ViewModel model(6, 100);
  model.RunDry(Urgency::kDetail);
  for (int round = 0; round < 20; ++round) {
    model.Edit({{0, 0, 200}, 9.0 + round});
    model.RunDry(Urgency::kNearEdit);
    ASSERT_FALSE(model.shows_all_edits()) << round;
    model.EditAtTheEye();
    model.RunDry(Urgency::kNearEdit);
    ASSERT_TRUE(model.shows_all_edits()) << round;
  }
}

}  // namespace
}  // namespace karst::test
