// Several real servers on one PostgreSQL, behind HAProxy.
#include <csignal>
#include <set>
#include <thread>

#include "karst/player.h"
#include "server/edit/editor.h"
#include "server/store/cluster_link.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_cluster.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;
using testing::Not;

constexpr int kOutOfRange = 11;
constexpr int kUnavailable = 14;

v1::SubmitRequest Request(int i) {
  v1::SubmitRequest request;
  request.set_request_id("request " + std::to_string(i));
  request.set_author(std::to_string(i));
  *request.add_brushes() = SphereBrush(v1::OP_ADD, {i % 13, 0, i % 11}, 3);
  *request.add_brushes() = SphereBrush(v1::OP_SUBTRACT, {i % 7, 0, i % 17}, 3);
  return request;
}

class Clusters : public testing::Test, protected TestCluster {
 protected:
  Clusters() : TestCluster(3) {}

  // Every node has requests 0 to `count` - 1, once each and whole, and shows the same terrain.
  void ExpectOneWorld(int count) {
    std::set<std::string> logs;
    std::set<Hashes> pictures;
    for (int node = 0; node < 3; ++node) {
      const std::vector<v1::LogEntry> log = WholeLog(Direct(node));
      ASSERT_EQ(log.size(), 2 * count);
      std::string bytes;
      std::set<std::string> authors;
      for (std::size_t i = 0; i < log.size(); ++i) {
        EXPECT_EQ(log[i].seq(), i + 1);
        EXPECT_EQ(log[i].author(), log[i ^ 1].author());
        authors.insert(log[i].author());
        log[i].AppendToString(&bytes);
      }
      EXPECT_EQ(authors.size(), count);
      logs.insert(bytes);
      // Nothing but following the log brings it there.
      EXPECT_TRUE(Eventually([&] { return Metric(node, "edits_total") == 2 * count; }));
      pictures.insert(ShowOnce(Direct(node), view_).hashes());
    }
    EXPECT_EQ(logs.size(), 1);
    EXPECT_EQ(pictures.size(), 1);
  }

  // Waits for one of `candidates` to simulate. Whenever one does, the others' clocks stand still.
  int AwaitSimulator(const std::vector<int>& candidates) {
    int found = -1;
    EXPECT_TRUE(Eventually([&] {
      for (const int node : candidates) {
        if (Metric(node, "simulating") == 1) found = node;
      }
      return found >= 0;
    }));
    std::map<int, double> ticks;
    for (const int node : candidates) ticks[node] = Metric(node, "ticks_total");
    EXPECT_TRUE(Eventually([&] { return Metric(found, "ticks_total") > ticks[found] + 30; }));
    for (const int node : candidates) {
      if (node == found) continue;
      EXPECT_EQ(Metric(node, "ticks_total"), ticks[node]);
      EXPECT_EQ(Metric(node, "players"), 0);
    }
    return found;
  }

  const v1::View view_ = MakeView({0, 5, 0}, 60);
};

TEST_F(Clusters, ConcurrentEditsAndRetriesThroughAllNodesGiveOneLog) {
  constexpr int kRequests = 90;
  std::array<std::map<int, std::uint64_t>, 3> receipts;
  {
    std::vector<std::jthread> editors;
    editors.reserve(3);
    for (int node = 0; node < 3; ++node) {
      // Each request goes to two nodes at about the same time.
      editors.emplace_back([&, node] {
        const Client client = Direct(node);
        for (int i = 0; i < kRequests; ++i) {
          if (i % 3 != node) receipts[node][i] = client.Submit(Request(i)).first_seq();
        }
      });
    }
  }
  for (int i = 0; i < kRequests; ++i) EXPECT_EQ(receipts[(i + 1) % 3][i], receipts[(i + 2) % 3][i]);
  ExpectOneWorld(kRequests);

  // A large batch takes a while to reach another node, but who asks for it gets it.
  const std::uint64_t seq =
      Submit(Direct(0), std::vector(5000, SphereBrush(v1::OP_ADD, {500, 100, 0}, 5))).last_seq();
  const Client second({.address = nodes[1].address(), .min_revision = seq});
  Watcher third(Client({.address = nodes[2].address(), .min_revision = seq}), view_);
  EXPECT_NEAR(second.Raycast({500, 200, 0}, {0, -1, 0}).point().y(), 105, 0.01);
  EXPECT_EQ(third.Poll(3min).value().revision, seq);
  const Client greedy({.address = nodes[1].address(), .min_revision = seq + 1});
  EXPECT_EQ(CodeOf([&] { greedy.GetInfo(); }), kOutOfRange);
  EXPECT_EQ(CodeOf([&] { Watcher(greedy, view_).Poll(3min); }), kOutOfRange);

  // Behind the proxy a client sees its own edits without asking.
  const Client client = Proxied();
  for (int i = 0; i < 9; ++i) {
    const std::uint64_t own =
        Submit(client, std::vector(300, SphereBrush(v1::OP_ADD, {900, 0, 0}, 1))).last_seq();
    EXPECT_EQ(client.GetInfo().revision(), own);
  }
  EXPECT_THAT(nodes[1].Karst({"raycast", "--from=500,200,0", "--dir=0,-1,0"}).out,
              HasSubstr("terrain"));
  EXPECT_THAT(nodes[1].Karst({"walk", "--seconds=1"}).err,
              HasSubstr("does not run the simulation"));
  EXPECT_THAT(nodes[1].err(), Not(HasSubstr("sesame")));
}

TEST_F(Clusters, ViewersOfAKilledNodeResumeOnAnotherWithoutFetchingAgain) {
  const Client client = Direct(0);
  for (int i = 0; i < 10; ++i) client.Submit(Request(i));
  std::deque<Watcher> watchers;
  std::array<Shown, 3> shown;
  for (Shown& each : shown) each.Settle(watchers.emplace_back(Proxied(), view_), 20);
  for (int node = 0; node < 3; ++node) EXPECT_EQ(Direct(node).GetInfo().stats().watchers(), 1);
  const Hashes before = shown[0].hashes();
  std::array<std::size_t, 3> received{};
  for (int i = 0; i < 3; ++i) received[i] = shown[i].chunks_received();

  nodes[1].Signal(SIGKILL);
  const std::uint64_t seq =
      Submit(Proxied(), {SphereBrush(v1::OP_SUBTRACT, {-16, 0, -16}, 3)}).last_seq();
  const Hashes after =
      ShowOnce(Client({.address = nodes[2].address(), .min_revision = seq}), view_).hashes();
  const auto changed = std::ranges::count_if(after, [&](const auto& chunk) {
    return !before.contains(chunk.first) || before.at(chunk.first) != chunk.second;
  });
  EXPECT_GT(changed, 0);
  EXPECT_LT(4 * changed, after.size());
  for (int i = 0; i < 3; ++i) {
    shown[i].Settle(watchers[i], seq);
    EXPECT_EQ(shown[i].hashes(), after);
    EXPECT_EQ(shown[i].chunks_received() - received[i], changed);
  }
}

TEST_F(Clusters, AnotherNodeTakesOverTheSimulationAndPlayersStayWhereTheyWere) {
  EXPECT_EQ(AwaitSimulator({0, 1, 2}), 0);
  Player player(Proxied(), {});
  player.Teleport({300, 0, -200});
  const auto await_standing = [&] {
    v1::PlayerState self;
    EXPECT_TRUE(Eventually([&] {
      if (const auto state = player.Poll(100ms)) self = state->own();
      return self.grounded() && self.position().x() > 299;
    }));
    return ToGlm(self.position());
  };
  const glm::dvec3 before = await_standing();

  nodes[0].Signal(SIGKILL);
  ASSERT_TRUE(Eventually([&] { return !player.connected(); }));
  player.Poll();
  const int heir = AwaitSimulator({1, 2});
  EXPECT_LT(glm::distance(await_standing(), before), 0.1);
  EXPECT_EQ(Metric(heir, "players"), 1);
  EXPECT_EQ(Metric(3 - heir, "ticks_total"), 0);
}

TEST_F(Clusters, AnotherNodeKnowsWhereANameLastWas) {
  EXPECT_EQ(AwaitSimulator({0, 1, 2}), 0);
  v1::Join join;
  join.set_name("ada");
  {
    Player player(Direct(0), join);
    player.Teleport({300, 0, -200});
    const auto next_state = [&] { return player.Poll(1min).value(); };
    ASSERT_TRUE(Eventually([&] { return next_state().own().position().x() > 299; }));
    ASSERT_TRUE(Eventually(
        [&, saved_by = next_state().tick() + 180] { return next_state().tick() > saved_by; }));
    nodes[0].Signal(SIGKILL);
  }
  Player back(Direct(AwaitSimulator({1, 2})), join);
  EXPECT_NEAR(back.Poll(1min).value().own().position().x(), 300, 0.1);
}

TEST_F(Clusters, BodiesSurviveATakeoverAndAreStillTheirOwners) {
  EXPECT_EQ(AwaitSimulator({0, 1, 2}), 0);
  Player player(Proxied(), {});
  v1::WorldState state;
  const auto await = [&](const std::function<bool()>& condition) {
    EXPECT_TRUE(Eventually([&] {
      const auto news = player.Poll(100ms);
      state = news.value_or(state);
      return news && condition();
    }));
  };
  await([&] { return state.own().grounded(); });
  v1::BodySpec spec;
  *spec.mutable_shape()->mutable_box_half_extents() = ToVec3({1, 0.5, 2});
  for (const double x : {6, 12}) {
    *spec.mutable_position() = ToVec3(ToGlm(state.own().position()) + glm::dvec3(x, 3, 0));
    player.SpawnBody(spec);
  }
  const auto are_at_rest = [&] {
    return std::ranges::count_if(state.bodies(), &v1::BodyState::asleep) == 2;
  };
  await(are_at_rest);
  await([&, saved_by = state.tick() + 120] { return state.tick() > saved_by; });
  const v1::WorldState before = state;

  nodes[0].Signal(SIGKILL);
  ASSERT_TRUE(Eventually([&] { return !player.connected(); }));
  player.Poll();
  const int heir = AwaitSimulator({1, 2});
  await(are_at_rest);
  EXPECT_EQ(state.own().id(), before.own().id());
  for (int i = 0; i < 2; ++i) {
    const v1::BodyState& body = state.bodies().at(i);
    EXPECT_EQ(body.id(), before.bodies(i).id());
    EXPECT_EQ(body.owner(), state.own().id());
    EXPECT_EQ(body.shape().box_half_extents().z(), 2);
    EXPECT_LT(glm::distance(ToGlm(body.position()), ToGlm(before.bodies(i).position())), 0.05);
  }
  player.RemoveBody(before.bodies(0).id());
  EXPECT_GT(player.SpawnBody(spec), before.bodies(1).id());
  EXPECT_EQ(Metric(heir, "bodies"), 2);
}

TEST_F(Clusters, ANodeThatIsCutOffStopsSimulatingBeforeAnotherStarts) {
  // The node freezes, and wakes up still thinking that it holds the lock.
  nodes[0].Signal(SIGSTOP);
  const int heir = AwaitSimulator({1, 2});
  nodes[0].Signal(SIGCONT);
  EXPECT_EQ(Metric(0, "simulating"), 0);
  EXPECT_EQ(AwaitSimulator({0, 1, 2}), heir);

  // Its database falls silent, as in a partition. The lock stays taken, and nobody simulates.
  const Player player(Direct(heir), {});
  const auto backend = static_cast<pid_t>(postgres.Query(
      "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objid = " +
      std::to_string(kSimulationLock & UINT32_MAX)));
  ASSERT_GT(backend, 1);
  kill(backend, SIGSTOP);
  EXPECT_TRUE(Eventually([&] { return Metric(heir, "simulating") == 0 && !player.connected(); }));
  for (int node = 0; node < 3; ++node) EXPECT_EQ(Metric(node, "simulating"), 0);
  kill(backend, SIGCONT);
  AwaitSimulator({0, 1, 2});
}

TEST_F(Clusters, ARestartOfPostgresUnderLoadLosesAndDoublesNoEdit) {
  Watcher watcher(Proxied(), view_);
  std::atomic<int> started = 0;
  std::atomic<int> refused = 0;
  std::mutex mutex;
  std::map<int, std::uint64_t> acknowledged;
  std::vector<std::jthread> editors;
  for (const Client& client : {Direct(0), Direct(1), Direct(2), Proxied()}) {
    editors.emplace_back([&, client](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        const int i = started++;
        v1::Receipt receipt;
        while (const int code = CodeOf([&] { receipt = client.Submit(Request(i)); })) {
          ASSERT_EQ(code, kUnavailable);
          ++refused;
        }
        const std::scoped_lock lock(mutex);
        acknowledged[i] = receipt.first_seq();
      }
    });
  }
  const auto await_more_edits = [&] {
    EXPECT_TRUE(Eventually([&, goal = started + 40] { return started > goal; }));
  };
  for (int round = 0; round < 2; ++round) {
    await_more_edits();
    postgres.Stop();
    EXPECT_TRUE(Eventually([&, goal = refused + 4] { return refused >= goal; }));
    EXPECT_FALSE(ShowOnce(Proxied(), MakeView({1000 * round, 5, 900}, 60)).hashes().empty());
    for (int node = 0; node < 3; ++node) EXPECT_EQ(Metric(node, "simulating"), 0);
    postgres.Start();
  }
  await_more_edits();
  editors.clear();

  ExpectOneWorld(started);
  const std::vector<v1::LogEntry> log = WholeLog(Proxied());
  for (const auto& [i, seq] : acknowledged) EXPECT_EQ(log.at(seq - 1).author(), std::to_string(i));
  Shown shown;
  shown.Settle(watcher, log.size());
  EXPECT_EQ(shown.hashes(), ShowOnce(Direct(0), view_).hashes());
  AwaitSimulator({0, 1, 2});

  // A database that was put back to an older state must not be mixed with what a node has shown.
  postgres.Query("DELETE FROM karst.log WHERE seq > 2");
  EXPECT_TRUE(Eventually([&] { return nodes[0].err().find("has shrunk") != std::string::npos; }));
  EXPECT_EQ(nodes[0].Wait().status, 1);
}

// The store is used directly, so that no look at the log can come between the loss and the edit.
TEST(Forks, ALostEntryIsNoticedByContentEvenWhenItsNumberIsUsedAgain) {
  const Postgres postgres;
  const Rulebook rulebook{WorldDefinition()};
  const Limits limits;
  const Caller caller = Gate({}, limits).Admit({}, Role::kAdmin, CallKind::kSingle, {}).caller;
  const std::unique_ptr<Store> store = OpenStore(postgres.url());
  const auto definition = MakeWorld("y");
  std::deque<World> worlds;
  Forest forest(*definition);
  Pools pools(1);
  const auto start = [&] {
    return Editor(*store, worlds.emplace_back(definition), forest, limits, rulebook, pools);
  };
  Editor first = start();
  first.Submit(caller, Request(1));
  Editor second = start();
  Editor third = start();
  postgres.Query("DELETE FROM karst.log WHERE seq = 2");
  EXPECT_THAT(ErrorOf([&] { first.Submit(caller, Request(2)); }), HasSubstr("has shrunk"));
  EXPECT_EQ(store->Newest(), 1);

  v1::SubmitRequest one = Request(3);
  one.mutable_brushes()->RemoveLast();
  ASSERT_EQ(start().Submit(caller, one).last_seq(), 2);
  EXPECT_THAT(ErrorOf([&] { second.Follow(); }), HasSubstr("has forked"));
  EXPECT_THAT(ErrorOf([&] { third.Submit(caller, Request(4)); }), HasSubstr("has forked"));
  EXPECT_EQ(store->Newest(), 2);
  EXPECT_TRUE(first.fault() && second.fault() && third.fault());
}

TEST(Copying, AWorldGoesFromSqliteToPostgresAndBack) {
  const TempDir dir;
  const Postgres postgres;
  dir.Write("hills.png", MakePng16(9, 9, [](int x, int y) { return x * y; }));
  const ServerProcess original(
      {"--world", dir.Write("w.toml", WorldText("y - heightmap(\"hills.png\", 4, 0.2)")), "--store",
       dir.Path("w.db")});
  const Client client({.address = original.address()});
  for (int i = 0; i < 5; ++i) client.Submit(Request(i));
  ASSERT_EQ(original.Karst({"undo", "3"}).err, "");

  const std::vector<std::string> restore = {"karst-server",   "restore", "--from",
                                            dir.Path("w.db"), "--store", postgres.url()};
  EXPECT_EQ(RunProgram(restore).out, "ok: 11 log entries\n");
  EXPECT_THAT(RunProgram(restore).err, HasSubstr("already holds a world"));
  EXPECT_EQ(
      RunProgram({"karst-server", "backup", "--store", postgres.url(), "--to", dir.Path("back.db")})
          .out,
      "ok: 11 log entries\n");
  const v1::View view = MakeView({0, 5, 0}, 60);
  for (const std::string& store : {postgres.url(), dir.Path("back.db")}) {
    const ServerProcess copy({"--store", store});
    const Client of_copy({.address = copy.address()});
    EXPECT_EQ(of_copy.Submit(Request(2)).first_seq(), 5);
    EXPECT_EQ(copy.Karst({"log"}).out, original.Karst({"log"}).out);
    EXPECT_EQ(ShowOnce(of_copy, view).hashes(), ShowOnce(client, view).hashes());
  }
}

}  // namespace
}  // namespace karst::test
