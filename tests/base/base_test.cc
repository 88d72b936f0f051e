#include <latch>
#include <random>
#include <sstream>

#include "karst/text/text.h"
#include "server/access/call_meter.h"
#include "server/base/cache.h"
#include "server/base/checkpoint.h"
#include "server/base/jobs.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

std::string Drained(TurnQueue<char>& queue) {
  std::string order;
  while (const auto item = queue.Pop()) order += *item;
  return order;
}

TEST(TurnQueue, ClientsTakeTurnsAndEachKeepsItsOrder) {
  TurnQueue<char> queue;
  for (const char item : std::string("abcdABx"))
    queue.Push(item, item == 'x' ? 3 : item < 'a' ? 2 : 1);
  EXPECT_EQ(queue.size(0), 7);
  EXPECT_EQ(queue.Pop([](std::size_t, ClientId client) { return client != 1; }), 'A');
  EXPECT_EQ(Drained(queue), "axBbcd");
  EXPECT_TRUE(queue.clients(0).empty());
}

TEST(TurnQueue, UrgentLanesGoFirstAndNoneStarves) {
  TurnQueue<char> queue(3);
  for (int i = 0; i < 17; ++i)
    queue.Push(i < 9 ? 'u' : i < 13 ? 'm' : 'l', 1, i < 9 ? 0 : i < 13 ? 1 : 2);
  EXPECT_EQ(Drained(queue), "uuumuuuluuummmlll");
}

TEST(TurnQueue, WhatIsNoLongerWantedUsesUpNoTurn) {
  TurnQueue<char> queue(2);
  for (const char item : std::string("a-----b-----c")) queue.Push(item, 1);
  queue.Push('l', 1, 1);
  for (const char next : std::string("abcl"))
    EXPECT_EQ(queue.Pop([](auto...) { return true; }, [](char item) { return item != '-'; }), next);
}

TEST(Cache, AgreesWithAListInOrderOfUse) {
  struct Item {
    int key;
    std::uint64_t stamp;
    std::size_t bytes;
  };
  std::mt19937 random(1);
  Cache<int, std::size_t> cache(100);
  std::vector<Item> model;
  for (int i = 0; i < 5000; ++i) {
    Item item{static_cast<int>(random() % 12), random() % 3, random() % 40};
    const auto old = std::ranges::find(model, item.key, &Item::key);
    const bool has_it = old != model.end();
    if (random() % 2 == 0) {
      const bool is_hit = has_it && old->stamp == item.stamp;
      ASSERT_EQ(cache.Find(item.key, item.stamp),
                is_hit ? std::optional(old->bytes) : std::nullopt);
      if (!is_hit) continue;
      item = *old;
    } else {
      cache.Insert(item.key, item.stamp, item.bytes, item.bytes);
      if (has_it && old->stamp > item.stamp) continue;
    }
    if (has_it) model.erase(old);
    model.insert(model.begin(), item);
    std::size_t bytes = 0;
    for (const Item& each : model) bytes += each.bytes;
    for (; bytes > 100; model.pop_back()) bytes -= model.back().bytes;
    ASSERT_EQ(cache.bytes(), bytes);
  }
}

class Pooling : public testing::Test {
 protected:
  ~Pooling() override { is_done_ = true; }

  std::function<void()> Blocker() {
    return [this] {
      ++started_;
      while (!is_done_) std::this_thread::sleep_for(1ms);
    };
  }

  std::atomic<bool> is_done_ = false;
  std::atomic<int> started_ = 0;
  Pools pools_{2};
  Jobs jobs_{pools_};
};

TEST_F(Pooling, WakesThatPileUpCauseOneMoreRunAndRunsNeverOverlap) {
  const Wake wake = jobs_.Register(Task::kView, 0, Blocker());
  wake();
  ASSERT_TRUE(Eventually([&] { return started_ == 1; }));
  for (int i = 0; i < 9; ++i) wake();
  jobs_.Await(Task::kView, 0, [] {});
  EXPECT_EQ(started_, 1);
  is_done_ = true;
  EXPECT_TRUE(Eventually([&] { return started_ == 2; }));
  jobs_.lifetime()->End();
  EXPECT_EQ(started_, 2);
}

TEST_F(Pooling, SlowKindsAndGreedyClientsLeaveThreadsToTheRest) {
  for (ClientId client = 1; client <= 20; ++client) jobs_.Post(Task::kPath, client, Blocker());
  for (int i = 0; i < 20; ++i) jobs_.Post(Task::kQuery, 1, Blocker());
  ASSERT_TRUE(Eventually([&] { return started_ == 3; }));
  jobs_.Await(Task::kQuery, 2, [] {});
  jobs_.Await(Task::kView, 1, [] {});
  EXPECT_EQ(started_, 3);
}

TEST_F(Pooling, ALongJobStepsAsideAndAClientStillHasOnlyItsShare) {
  for (const ClientId client : {1, 1, 2, 3, 4}) {
    const auto meter = std::make_shared<CallMeter>(
        std::make_shared<Account>(Limits(), std::make_shared<Totals>(), true),
        CallMeter::Call{false, [] { return false; }});
    jobs_.Post(Task::kPath, client, [this, meter] {
      meter->Run([&] {
        for (++started_; !is_done_;) Checkpoint();
      });
    });
  }
  jobs_.Await(Task::kPath, 5, [] {});
  EXPECT_TRUE(Eventually([&] { return started_ == 4; }));
  is_done_ = true;
  EXPECT_TRUE(Eventually([&] { return started_ == 5; }));
}

TEST_F(Pooling, AnOwnerThatGoesWaitsForWhatRunsAndDropsTheRest) {
  std::atomic<int> finished = 0;
  Wake late;
  {
    Jobs owner(pools_);
    for (int i = 0; i < 3; ++i) {
      owner.Post(Task::kMeshing, 0, [&] {
        ++started_;
        std::this_thread::sleep_for(200ms);
        ++finished;
      });
    }
    late = owner.Register(Task::kMeshing, 0, [&] { ++started_; });
    ASSERT_TRUE(Eventually([&] { return started_ > 0; }));
  }
  const int ran = finished;
  late();
  jobs_.Await(Task::kMeshing, 0, [] {});
  EXPECT_EQ(started_, ran);
  EXPECT_LT(ran, 3);
}

TEST_F(Pooling, AStuckJobOfAnyKindIsNoticedThoughOtherThreadsAreFree) {
  using enum Task;
  for (const auto& [task, name] : std::map<Task, std::string>{{kTick, "simulation"},
                                                              {kState, "states"},
                                                              {kEditedColliders, "colliders"},
                                                              {kNewColliders, "colliders"},
                                                              {kView, "views"},
                                                              {kPreparing, "preparing"},
                                                              {kEncoding, "encoding"},
                                                              {kQuery, "queries"},
                                                              {kPlanning, "planning"},
                                                              {kObjects, "objects"},
                                                              {kPath, "paths"},
                                                              {kWriting, "writing"},
                                                              {kStore, "storage"},
                                                              {kMeshing, "meshing"}}) {
    is_done_ = false;
    jobs_.Post(task, 1, Blocker());
    EXPECT_TRUE(Eventually([&] { return pools_.pulses.CountRound().second > 5; }));
    EXPECT_EQ(pools_.pulses.CountRound().first, name);
    is_done_ = true;
    EXPECT_TRUE(Eventually([&] { return pools_.pulses.CountRound().second == 0; }));
  }
}

TEST_F(Pooling, AlarmsRingInOrderAndNotEarly) {
  const Clock::time_point start = Clock::now() + 100ms;
  std::vector<int> order;
  std::latch rung(3);
  for (const int delay : {60, 20, 40}) {
    pools_.alarms.At(start + delay * 1ms, [&, delay] {
      EXPECT_GE(Clock::now(), start + delay * 1ms);
      order.push_back(delay);
      rung.count_down();
    });
  }
  rung.wait();
  EXPECT_THAT(order, testing::ElementsAre(20, 40, 60));
}

TEST(Reasons, AreAllInTheDocs) {
  const std::string page = ReadFile(SourcePath("docs/protocol.md"));
  std::istringstream header(ReadFile(SourcePath("server/base/status.h")));
  int count = 0;
  for (std::string code, name; std::getline(header, code, '"') && std::getline(header, name, '"');
       ++count)
    EXPECT_TRUE(name.empty() || page.find('`' + name + '`') != std::string::npos) << name;
  EXPECT_GT(count, 20);
}

}  // namespace
}  // namespace karst::test
