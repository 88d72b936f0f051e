// Clients that outlive restarts, restores, a full server and an expired token.
#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include "karst/player.h"
#include "karst/text/text.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

// Follows the log on a thread, up to an entry by "end". Notes each as its number and its author.
class Following {
 public:
  Following(const Client& client, std::uint64_t after_seq)
      : done_(std::async(std::launch::async, [=, this] {
          client.FollowLog(after_seq, [this](const v1::LogEntry& entry) {
            seen_.push_back(std::to_string(entry.seq()) + entry.author());
            ++count_;
            return entry.author() != "end";
          });
        })) {}

  bool Reaches(int count) const {
    return Eventually([&] { return count_ == count; });
  }

  std::vector<std::string> Finish() {
    done_.get();
    return seen_;
  }

 private:
  std::vector<std::string> seen_;
  std::atomic<int> count_ = 0;
  std::future<void> done_;
};

class Recovery : public testing::Test {
 protected:
  void Start(std::vector<std::string> flags = {}) { StartAt(address_, std::move(flags)); }

  void StartAt(const std::string& address, std::vector<std::string> flags = {}) {
    server_.reset();
    flags.insert(flags.end(), {"--world", world_, "--store", store_, "--listen", address,
                               "--metrics", "127.0.0.1:0"});
    server_.emplace(flags);
  }

  void BackUp() const {
    ASSERT_EQ(RunProgram({"karst-server", "backup", "--store", store_, "--to", backup_}).err, "");
  }

  // Leaves the server stopped.
  void Restore() {
    server_.reset();
    store_ += ".restored";
    ASSERT_EQ(RunProgram({"karst-server", "restore", "--from", backup_, "--store", store_}).err,
              "");
  }

  Client Connect() const { return Client({.address = address_}); }

  void Build(const std::vector<std::string>& authors) {
    const Client client({.address = server_->address()});
    for (const std::string& author : authors) Submit(client, {NextBall()}, author);
  }

  v1::Brush NextBall() { return SphereBrush(v1::OP_ADD, {3 * ++balls_, 0, 0}, 2); }

  std::string Token(const std::string& name, int seconds = 3600) const {
    const std::string line =
        RunProgram({"karst-server", "token", "--auth-key", key_, "--name", name, "--role=builder",
                    "--seconds", std::to_string(seconds)})
            .out;
    return line.substr(0, line.find('\n'));
  }

  bool Expires(const std::string& token) const {
    const Client client({.address = address_, .token = token});
    return Eventually([&] {
      std::this_thread::sleep_for(100ms);
      return ErrorOf([&] { client.GetInfo(); }).find("expired") != std::string::npos;
    });
  }

  bool MetricReaches(const std::string& name, int least) const {
    return Eventually([&] {
      std::this_thread::sleep_for(50ms);
      const std::string metrics = server_->Metrics();
      const std::string start = "\nkarst_" + name + " ";
      return std::stod(metrics.substr(metrics.find(start) + start.size())) >= least;
    });
  }

  TempDir dir_;
  const std::string world_ = dir_.Write("w.toml", WorldText("y"));
  const std::string key_ = dir_.Write("key", std::string(32, 'k'));
  const std::string backup_ = dir_.Path("backup.db");
  const std::string address_ = "127.0.0.1:" + std::to_string(FreePort());
  const v1::View view_ = MakeView({0, 2, 0}, 20);
  std::string store_ = dir_.Path("w.db");
  std::optional<ServerProcess> server_;
  int balls_ = 0;
};

TEST(SlowPrograms, AreNotMistakenForASilentServer) {
  const TempDir dir;
  // In another process, since a server's threads would read this one's sockets too.
  const ServerProcess server(
      {"--world", dir.Write("w.toml", WorldText("y")), "--store", dir.Path("w.db")});
  constexpr int kChunks = 3000;  // More than gRPC reads ahead.
  v1::GetChunksRequest request;
  request.add_encodings(v1::ENCODING_RAW);
  for (int x = 0; x < kChunks; ++x) {
    request.add_keys()->set_x(x);
    request.mutable_keys(x)->set_y(-1);
  }
  std::size_t count = 0;
  Client({.address = server.address()}).GetChunks(request, [&](const auto& chunks, std::size_t) {
    if (count == 0) std::this_thread::sleep_for(6s);
    count += chunks.size();
  });
  EXPECT_EQ(count, kChunks);
}

TEST_F(Recovery, FollowersResumeAfterARestartAndLoseAndRepeatNothing) {
  Start();
  Build({"a", "b"});
  Process command({"karst", "--server", address_, "log", "--follow"});
  Following busy(Connect(), 0);
  Following quiet(Connect(), 2);
  Following early(Connect(), 3);
  ASSERT_TRUE(MetricReaches("streams", 4));
  server_->Signal(SIGTERM);
  server_->Wait();
  StartAt("127.0.0.1:0");  // Where the followers cannot see it.
  Build({"c"});
  Start();
  Build({"end"});
  EXPECT_THAT(busy.Finish(), ElementsAre("1a", "2b", "3c", "4end"));
  EXPECT_THAT(quiet.Finish(), ElementsAre("3c", "4end"));
  EXPECT_THAT(early.Finish(), ElementsAre("4end"));
  const std::string whole = server_->Karst({"log"}).out;
  Eventually([&] { return command.out().size() >= whole.size() || !command.Running(); });
  EXPECT_EQ(command.out(), whole);
  EXPECT_EQ(command.err(), "");
}

TEST_F(Recovery, FollowersGoBackToWhereARestoredLogForks) {
  Start();
  Build({"a", "b"});
  BackUp();
  Build({"lost", "lost"});
  Process command({"karst", "--server", address_, "log", "--follow"});
  Following busy(Connect(), 2);
  Following quiet(Connect(), 4);
  ASSERT_TRUE(MetricReaches("streams", 3));
  ASSERT_TRUE(busy.Reaches(2));
  Restore();
  StartAt("127.0.0.1:0");
  Build({"c", "d", "end"});  // Longer than the log that they knew.
  Start();
  EXPECT_THAT(busy.Finish(), ElementsAre("3lost", "4lost", "3c", "4d", "5end"));
  EXPECT_THAT(quiet.Finish(), ElementsAre("3c", "4d", "5end"));
  Eventually([&] { return std::ranges::count(command.out(), '\n') >= 7 || !command.Running(); });
  EXPECT_THAT(command.out(), testing::EndsWith(server_->Karst({"log", "--after=2"}).out));
  EXPECT_THAT(command.err(), HasSubstr("the entries after 2 have been replaced"));
}

TEST_F(Recovery, EveryKindOfCallGoesOnWithAShorterLog) {
  Start();
  Build({"a"});
  BackUp();
  // Each has its own memory of a revision that is about to vanish.
  const std::array clients = {Connect(), Connect(), Connect(), Connect()};
  for (const Client& client : clients) Submit(client, {NextBall()});
  Watcher watcher(clients[0], view_);
  Shown shown;
  shown.Settle(watcher, 5);
  Following following(Connect(), 4);
  ASSERT_TRUE(following.Reaches(1));
  Restore();
  Start();
  Build({"end"});

  EXPECT_THAT(following.Finish(), ElementsAre("5", "2end"));
  const Hashes right = ShowOnce(Connect(), view_).hashes();
  ASSERT_NE(shown.hashes(), right);
  while (shown.hashes() != right) shown.Apply(watcher.Poll(3min).value());
  EXPECT_EQ(ShowOnce(clients[1], view_).hashes(), right);
  EXPECT_EQ(clients[2].GetInfo().revision(), 2);
  v1::GetChunksRequest request;
  request.add_keys();
  std::size_t done = 0;
  clients[3].GetChunks(request, [&](const auto&, std::size_t keys) { done = keys; });
  EXPECT_EQ(done, 1);
}

TEST_F(Recovery, AFullServerIsWaitedForOnlyByThoseWhoWereIn) {
  for (const std::string flag : {"--max-players", "--max-streams"}) {
    Start();
    std::array<std::optional<Player>, 2> players;
    for (auto& player : players) player.emplace(Connect(), v1::Join());
    Start({flag, "1"});
    ASSERT_TRUE(Eventually([&] { return players[0]->connected() != players[1]->connected(); }));
    // Long enough for the other to be turned away, whose longest pause is under 4 s.
    for (int states = 0; states < 100;) {
      for (auto& player : players) states += player->Poll(10ms).has_value() ? 1 : 0;
    }
    const int inside = players[0]->connected() ? 0 : 1;
    EXPECT_THAT(
        ErrorOf([&] { Player(Client({.address = address_, .reconnect_for = 24h}), v1::Join()); }),
        HasSubstr("limit of 1 "));
    players[inside].reset();
    EXPECT_TRUE(players[1 - inside]->Poll(3min));
  }
}

TEST_F(Recovery, WhatCanNeverSucceedFailsWithItsCause) {
  Start();
  const Client patient({.address = address_, .reconnect_for = 24h});
  Watcher wide(patient, view_);
  Watcher tokenless(patient, MakeView({0, 2, 0}, 5));
  Shown().Settle(wide);
  Shown().Settle(tokenless);
  Start({"--max-view-cells=10"});
  EXPECT_THAT(ErrorOf([&] { wide.Poll(3min); }), HasSubstr("radius"));
  Shown().Settle(tokenless);
  Start({"--auth-key", key_});
  EXPECT_THAT(ErrorOf([&] { tokenless.Poll(3min); }), HasSubstr("needs a token"));
  EXPECT_THAT(ErrorOf([&] { patient.FollowLog(0, [](const auto&) { return true; }); }),
              HasSubstr("needs a token"));

  int asked = 0;
  const auto client_with = [&](const std::string& token) {
    return Client({.address = address_, .reconnect_for = 24h, .token_source = [&asked, token] {
                     ++asked;
                     return token;
                   }});
  };
  EXPECT_THAT(ErrorOf([&] { Player(client_with(Token("ada") + "x"), v1::Join()); }),
              HasSubstr("not signed"));
  EXPECT_EQ(std::exchange(asked, 0), 2);
  const std::string viewer =
      RunProgram({"karst-server", "token", "--auth-key", key_, "--name=bob", "--role=viewer"}).out;
  EXPECT_THAT(ErrorOf([&] { Player(client_with(viewer), v1::Join()); }), HasSubstr("denied"));
  EXPECT_EQ(asked, 1);
  EXPECT_THAT(ErrorOf([&] { client_with("two words").GetInfo(); }), HasSubstr("has a space"));
  EXPECT_THAT(server_->Karst({"--token-file", dir_.Path("absent"), "info"}).err,
              HasSubstr("absent"));
  server_.reset();
  EXPECT_THAT(ErrorOf([&] { patient.FollowLog(0, [](const auto&) { return true; }); }),
              HasSubstr("unavailable"));
}

TEST_F(Recovery, AnExpiredTokenIsReplacedFromItsSource) {
  Start({"--auth-key", key_});
  const std::string brief = Token("ada", 8);
  const std::string file = dir_.Write("token", brief + "\n");
  const auto connect = [&] {
    return Client({.address = address_, .token_source = [&] { return ReadFile(file); }});
  };
  Process command({"karst", "--server", address_, "--token-file", file, "log", "--follow"});
  const Client editor = connect();
  editor.GetInfo();
  Watcher watcher(connect(), view_);
  Player player(connect(), v1::Join());
  ASSERT_TRUE(MetricReaches("streams", 3));
  ASSERT_TRUE(Expires(brief));

  Start({"--auth-key", key_});
  // Each of the three is refused twice at once, and then has to wait for the source.
  ASSERT_TRUE(MetricReaches("calls_refused_total", 9));
  dir_.Write("token", Token("ada") + "\n");
  EXPECT_EQ(Submit(editor, {NextBall()}).last_seq(), 1);
  Shown().Settle(watcher, 1);
  EXPECT_TRUE(Eventually([&] { return player.connected(); }));
  Eventually([&] { return command.out().ends_with('\n') || !command.Running(); });
  EXPECT_THAT(command.out(), HasSubstr("\"ada\""));
}

}  // namespace
}  // namespace karst::test
