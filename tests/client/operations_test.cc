// What an operator does with the real server: secure it, watch it, back it up, and have it fail.
#include <sys/resource.h>

#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "karst/text/text.h"
#include "tests/support/calls/crash.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using testing::Not;

class Operations : public testing::Test {
 protected:
  static v1::Brush Ball(int i) {
    return SphereBrush(i % 2 == 0 ? v1::OP_ADD : v1::OP_SUBTRACT, {i % 23, 0, i % 19}, 2);
  }

  TempDir dir_;
  const std::string store_ = dir_.Path("w.db");
  std::vector<std::string> flags_ = {"--world", dir_.Write("w.toml", WorldText("y")), "--store",
                                     store_};
};

TEST_F(Operations, TlsTokensMetricsAndJsonLogsFromTheEnvironment) {
  const std::string secret = "a-secret-that-is-long-enough-for-a-key";
  const std::string key = dir_.Write("key", secret);
  const std::string cert = MakeCertificate(dir_);
  ServerProcess server(flags_, {"env", "KARST_AUTH_KEY=" + key, "KARST_TLS_CERT=" + cert,
                                "KARST_TLS_KEY=" + dir_.Path("tls.key"), "KARST_LOG_FORMAT=json",
                                "KARST_METRICS=127.0.0.1:0"});
  const std::string name = R"(A "{}" %n \ é)";
  std::string token =
      RunProgram({"karst-server", "token", "--auth-key", key, "--name", name, "--role", "player"})
          .out;
  token.pop_back();
  EXPECT_EQ(server.Karst({"--ca", cert, "--token", token, "walk", "--seconds=0.2"}).err, "");
  EXPECT_EQ(server.Karst({"--ca", cert, "health"}).status, 0);
  EXPECT_THAT(server.Karst({"--ca", cert, "info"}).err, HasSubstr("needs a token"));
  EXPECT_THAT(server.Karst({"--ca", cert, "--token", token + "x", "info"}).err,
              HasSubstr("not signed"));
  EXPECT_THAT(server.Karst({"--token", token, "info"}).err, HasSubstr("unavailable"));

  const std::string log = server.err();
  const std::string metrics = server.Metrics();
  EXPECT_THAT(metrics, HasSubstr("\nkarst_calls_refused_total 2\n"));
  for (const std::string counter : {"ticks", "chunks_meshed", "state_bytes_sent"}) {
    EXPECT_THAT(metrics, testing::ContainsRegex("\nkarst_" + counter + "_total [1-9]"));
  }
  EXPECT_THAT(log, AllOf(Not(HasSubstr(secret)), Not(HasSubstr(token.substr(token.rfind('.'))))));
  std::vector<std::string> messages;
  std::istringstream lines(log);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with('{')) messages.push_back(nlohmann::json::parse(line)["message"]);
  }
  EXPECT_THAT(messages, testing::Contains("player 1 joins: " + name));
}

TEST_F(Operations, UnsafeOrImpossibleSetUpsAreRefused) {
  const auto error = [&](std::vector<std::string> command) {
    command.insert(command.begin(),
                   {"env", "KARST_LISTEN=127.0.0.1:0", "MESA_LOADER_DRIVER_OVERRIDE=kms_swrast",
                    "__EGL_VENDOR_LIBRARY_FILENAMES=/usr/share/glvnd/egl_vendor.d/50_mesa.json",
                    ProgramPath("karst-server")});
    command.insert(command.end(), flags_.begin(), flags_.end());
    const Outcome outcome = RunProgram(command);
    EXPECT_EQ(outcome.status, 1);
    return outcome.err;
  };
  EXPECT_THAT(error({"--listen=0.0.0.0:0"}), HasSubstr("give --auth-key, or --allow-open"));
  EXPECT_THAT(error({"--auth-key", dir_.Write("short", "abc")}),
              HasSubstr("shorter than 32 bytes"));
  EXPECT_THAT(error({"--protect=regions.toml"}), HasSubstr("--protect needs --auth-key"));
  EXPECT_THAT(error({"--tls-cert", flags_[1], "--tls-key", flags_[1]}), HasSubstr("matching pair"));
  EXPECT_THAT(error({"--backend=native", "--require-gpu"}), HasSubstr("uses no GPU"));
  EXPECT_THAT(error({"--gpu=63"}), HasSubstr("there is no GPU 63"));
  EXPECT_THAT(error({"--max-expression-steps=1"}), HasSubstr("the limit is 1 steps"));
  EXPECT_THAT(error({"--require-gpu"}), HasSubstr("is a software renderer"));
  std::filesystem::remove(store_);
  error({"--require-gpu"});
  EXPECT_FALSE(std::filesystem::exists(store_));
}

TEST_F(Operations, SigkillUnderLoadLosesNoAcknowledgedEditAndHalvesNoBatch) {
  const CrashResult result = CrashUnderLoad(8);
  EXPECT_GT(result.acknowledged, 8);
  EXPECT_EQ(result.lost, 0);
  EXPECT_EQ(result.partial, 0);
}

TEST_F(Operations, AFullDiskRefusesEditsButNotViewsUntilThereIsRoom) {
  const ServerProcess server(flags_);
  const Client client({.address = server.address()});
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(server.pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  };
  limit_files(300'000);
  std::uint64_t revision = 0;
  EXPECT_THAT(ErrorOf([&] {
                for (int i = 0; i < 1000; ++i)
                  revision = Submit(client, std::vector(50, Ball(i))).last_seq();
              }),
              AllOf(HasSubstr("the disk is full"), testing::Not(HasSubstr(store_))));
  EXPECT_THAT(server.err(), HasSubstr(store_ + ": cannot write"));
  EXPECT_EQ(client.GetInfo().revision(), revision);
  EXPECT_FALSE(ShowOnce(client, MakeView({0, 5, 0}, 50)).hashes().empty());
  limit_files(RLIM_INFINITY);
  EXPECT_EQ(Submit(client, {Ball(0)}).last_seq(), revision + 1);
  EXPECT_EQ(RunProgram({"karst-server", "check", "--store", store_}).out,
            "ok: " + std::to_string(revision + 1) + " log entries\n");
}

TEST_F(Operations, ABackupTakenUnderLoadRestoresToTheSameMeshes) {
  ServerProcess server(flags_);
  const Client client({.address = server.address()});
  std::jthread load([&](const std::stop_token& stop) {
    for (int i = 0; !stop.stop_requested(); ++i) Submit(client, {Ball(i), Ball(i + 7)});
  });
  ASSERT_TRUE(Eventually([&] { return client.GetInfo().revision() > 20; }));
  const std::string backup = dir_.Path("backup.db");
  EXPECT_EQ(RunProgram({"karst-server", "backup", "--store", store_, "--to", backup}).err, "");
  load = {};
  EXPECT_THAT(RunProgram({"karst-server", "restore", "--from", backup, "--store", store_}).err,
              HasSubstr("already exists"));
  EXPECT_EQ(
      RunProgram({"karst-server", "restore", "--from", backup, "--store", dir_.Path("new.db")}).err,
      "");

  const ServerProcess restored({"--store", dir_.Path("new.db")});
  const Client copy({.address = restored.address()});
  v1::RevertRequest later;
  later.mutable_filter()->set_author("");
  later.set_after_seq(copy.GetInfo().revision());
  EXPECT_GT(later.after_seq(), 20);
  client.Revert(later);
  const v1::View view = MakeView({0, 5, 0}, 50);
  EXPECT_EQ(ShowOnce(copy, view).hashes(), ShowOnce(client, view).hashes());

  std::string damaged = ReadFile(backup);
  std::fill(damaged.begin() + 8192, damaged.end(), 'x');
  const Outcome check =
      RunProgram({"karst-server", "check", "--store", dir_.Write("bad.db", damaged)});
  EXPECT_EQ(check.status, 1);
  EXPECT_THAT(check.err, testing::ContainsRegex("damaged|malformed"));
}

TEST_F(Operations, SigtermEndsStreamsAndLeavesJustTheAcknowledgedEdits) {
  ServerProcess server(flags_);
  const Client client({.address = server.address()});
  Watcher watcher(client, MakeView({0, 5, 0}, 50));
  std::uint64_t acknowledged = 0;
  std::jthread load([&] {
    EXPECT_THAT(ErrorOf([&] {
                  while (true) acknowledged = Submit(client, std::vector(2000, Ball(0))).last_seq();
                }),
                HasSubstr("unavailable"));
  });
  ASSERT_TRUE(Eventually([&] { return client.GetInfo().revision() > 0; }));
  server.Signal(SIGTERM);
  EXPECT_EQ(server.Wait().status, 0);
  load.join();
  EXPECT_EQ(RunProgram({"karst-server", "check", "--store", store_}).out,
            "ok: " + std::to_string(acknowledged) + " log entries\n");
}

}  // namespace
}  // namespace karst::test
