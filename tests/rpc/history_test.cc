#include "tests/support/calls/greedy.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr char kLowHills[] = "y - 10 * simplex2(60, 2)";

v1::Brush RandomBrush(Random& random) {
  v1::Brush brush = SphereBrush(static_cast<v1::Op>(1 + random.Below(3)),
                                random.Point(14) + glm::dvec3(0, 5, 0), random.Between(2, 9));
  if (random.Below(3) == 0) {
    for (int i = 0; i < 3; ++i) *brush.mutable_road()->add_points() = ToVec3(random.Point(25));
    brush.mutable_road()->set_radius(4);
  }
  brush.set_blend(random.Below(2) * random.Between(0, 6));
  brush.set_material(random.Below(5));
  return brush;
}

class History : public testing::Test {
 protected:
  std::vector<std::uint64_t> Listed(const v1::LogFilter& filter) {
    v1::ListLogRequest request;
    *request.mutable_filter() = filter;
    request.set_page_size(2);
    std::vector<std::uint64_t> seqs;
    do {
      const v1::LogPage page = client_.ListLog(request);
      for (const v1::LogEntry& entry : page.entries()) seqs.push_back(entry.seq());
      request.set_after_seq(page.next_after_seq());
    } while (request.after_seq() != 0);
    return seqs;
  }

  // Of the balls that Ball() makes.
  std::string Standing(int count) {
    std::string pattern;
    for (int i = 0; i < count; ++i) {
      pattern += client_.Raycast({10 * i, 99, 0}, {0, -1, 0}).point().y() > 40 ? 'o' : '.';
    }
    return pattern;
  }

  static v1::Brush Ball(int i) { return SphereBrush(v1::OP_ADD, {10 * i, 50, 0}, 2); }

  TestServer server_{WorldText(kLowHills)};
  const Client& client_ = server_.client();
  const v1::View view_ = MakeView({0, 5, 0}, 30);
};

TEST_F(History, AddDigPaintAndUndoingTheAddIsAsIfItNeverWas) {
  v1::Brush paint = SphereBrush(v1::OP_PAINT, {2, 5, 0}, 8);
  paint.set_material(4);
  const v1::Brush dig = SphereBrush(v1::OP_SUBTRACT, {4, 6, 0}, 5);
  Submit(client_, {SphereBrush(v1::OP_ADD, {0, 5, 0}, 7), dig, paint});
  const Hashes with_add = ShowOnce(client_, view_).hashes();
  client_.Undo(About(1));
  TestServer fresh(WorldText(kLowHills));
  Submit(fresh.client(), {dig, paint});
  EXPECT_EQ(ShowOnce(client_, view_).hashes(), ShowOnce(fresh.client(), view_).hashes());
  EXPECT_NE(ShowOnce(client_, view_).hashes(), with_add);
}

TEST_F(History, RandomEditsUndosAndRedosEqualAFreshWorldWithTheSurvivors) {
  Random random(1);
  Watcher watcher(client_, view_);
  Shown shown;
  std::map<std::uint64_t, std::pair<v1::Brush, bool>> model;
  for (int round = 0; round < 4; ++round) {
    for (int step = 0; step < 25; ++step) {
      std::uint64_t revision = 0;
      if (model.empty() || random.Below(2) == 0) {
        const v1::Brush brush = RandomBrush(random);
        model[revision = Submit(client_, {brush}).last_seq()] = {brush, true};
      } else {
        auto& [seq, state] = *std::next(model.begin(), random.Below(model.size()));
        revision = (state.second ? client_.Undo(About(seq)) : client_.Redo(About(seq))).last_seq();
        state.second = !state.second;
      }
      if (step % 3 == 0) shown.Settle(watcher, revision);
    }
    std::vector<v1::Brush> survivors;
    for (const auto& [seq, state] : model) {
      if (state.second) survivors.push_back(state.first);
    }
    TestServer fresh(WorldText(kLowHills));
    Submit(fresh.client(), survivors);
    ASSERT_EQ(shown.hashes(), ShowOnce(fresh.client(), view_).hashes());
  }
  server_.Restart();
  EXPECT_EQ(shown.hashes(), ShowOnce(client_, view_).hashes());
}

TEST_F(History, StrokesAreUndoneWholeAndUndoingAnUndoRedoes) {
  v1::SubmitRequest more;
  more.set_stroke(Submit(client_, {Ball(0), Ball(1)}).first_seq());
  Submit(client_, {Ball(2)}, "bob");
  *more.add_brushes() = Ball(3);
  client_.Submit(more);
  client_.Undo(About(2));
  EXPECT_EQ(Standing(4), "o.oo");
  const std::uint64_t undo = client_.Undo(About(4, true)).first_seq();
  EXPECT_EQ(Standing(4), "..o.");
  client_.Undo(About(undo));
  EXPECT_EQ(Standing(4), "o.oo");
  client_.Redo(About(1, true));
  EXPECT_EQ(Standing(4), "oooo");

  more.set_author("bob");
  EXPECT_THAT(ErrorOf([&] { client_.Submit(more); }), HasSubstr("by this author"));
}

TEST_F(History, UndoingNothingIsRefusedButARetryIsNot) {
  Submit(client_, {Ball(0)});
  EXPECT_THAT(ErrorOf([&] { client_.Undo(About(0)); }), HasSubstr("no entry 0"));
  EXPECT_THAT(ErrorOf([&] { client_.Undo(About(2)); }), HasSubstr("no entry 2"));
  EXPECT_THAT(ErrorOf([&] { client_.Redo(About(1)); }), HasSubstr("nothing to redo"));
  v1::UndoRequest request = About(1);
  request.set_request_id("once");
  EXPECT_EQ(client_.Undo(request).last_seq(), 2);
  EXPECT_EQ(client_.Undo(request).last_seq(), 2);
  EXPECT_THAT(ErrorOf([&] { client_.Undo(About(1)); }), HasSubstr("already undone"));
  v1::Brush unknown = Ball(0);
  unknown.set_material(9);
  EXPECT_THAT(ErrorOf([&] { Submit(client_, {unknown}); }), HasSubstr("unknown material 9"));
}

TEST_F(History, ListsAndRevertsByAuthorAreaAndRange) {
  for (int i = 0; i < 10; ++i) Submit(client_, {Ball(i)}, i % 2 == 0 ? "ada" : "vandal");
  v1::RevertRequest request;
  EXPECT_THAT(ErrorOf([&] { client_.Revert(request); }), HasSubstr("filter.author"));
  v1::LogFilter& filter = *request.mutable_filter();
  *filter.mutable_area()->mutable_min() = ToVec3({15, 0, -1});
  *filter.mutable_area()->mutable_max() = ToVec3({55, 99, 1});
  EXPECT_THAT(Listed(filter), testing::ElementsAre(3, 4, 5, 6));
  filter.set_author("vandal");
  EXPECT_THAT(Listed(filter), testing::ElementsAre(4, 6));
  client_.Revert(request);
  EXPECT_EQ(Standing(10), "ooo.o.oooo");
  EXPECT_EQ(client_.Revert(request).last_seq(), 0);

  filter.clear_area();
  filter.set_until_seq(9);
  request.set_after_seq(2);
  client_.Revert(request);
  EXPECT_EQ(Standing(10), "ooo.o.o.oo");
}

}  // namespace
}  // namespace karst::test
