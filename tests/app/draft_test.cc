// karst-server --draft, as a designer uses it. tests/web/draft.test.js has the page's part.
#include <csignal>
#include <nlohmann/json.hpp>
#include <thread>

#include "karst/player.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

std::string GroundAt(int height) { return WorldText("y - " + std::to_string(height)); }

struct DraftServer {
  explicit DraftServer(const std::string& text, std::vector<std::string> flags = {})
      : path(dir.Write("w.toml", text)),
        server(WithDraft(std::move(flags)),
               {"env", "TMPDIR=" + temporary.Path(), "KARST_STORE=" + dir.Path("inherited.db")}) {}

  std::vector<std::string> WithDraft(std::vector<std::string> flags) const {
    flags.insert(flags.end(), {"--draft", path, "--web", web});
    return flags;
  }

  bool Reaches(double height) const {
    return Eventually([&] {
      return std::abs(client.Raycast({0.5, 500, 0.5}, {0, -1, 0}).point().y() - height) < 0.05;
    });
  }

  std::string Report(const std::string& token = "") const {
    return RunProgram({"curl", "-sS", "--noproxy", "*", "-H", "Authorization: Bearer " + token,
                       web + "/draft"})
        .out;
  }

  nlohmann::json AwaitMistake(const std::string& words) const {
    EXPECT_TRUE(Eventually([&] { return Report().find(words) != std::string::npos; })) << words;
    return nlohmann::json::parse(Report())["mistake"];
  }

  // Whether it comes to have nothing to load or to complain of.
  bool Rests() const {
    const nlohmann::json calm = {{"file", path}, {"loading", false}};
    return Eventually([&] { return nlohmann::json::parse(Report()) == calm; });
  }

  TempDir dir;
  TempDir temporary;
  const std::string path;
  const std::string web = "127.0.0.1:" + std::to_string(FreePort());
  ServerProcess server;
  const Client client{{.address = server.address()}};
};

TEST(Drafting, EveryWayOfSavingChangesTheWorldAndNothingIsLeftBehind) {
  namespace fs = std::filesystem;
  DraftServer draft(GroundAt(1));
  EXPECT_TRUE(draft.Reaches(1));
  draft.dir.Write("w.toml", GroundAt(2));
  EXPECT_TRUE(draft.Reaches(2)) << "in place";

  const std::string other = draft.dir.Write("w.toml.new", GroundAt(3));
  fs::last_write_time(other, fs::last_write_time(draft.path));
  fs::rename(other, draft.path);
  EXPECT_TRUE(draft.Reaches(3)) << "by renaming a file of the same size and time";

  fs::rename(draft.path, draft.path + "~");
  draft.AwaitMistake("cannot read");
  draft.dir.Write("w.toml", "");
  draft.AwaitMistake("is missing");
  EXPECT_TRUE(draft.Reaches(3));
  draft.dir.Write("w.toml", GroundAt(4));
  EXPECT_TRUE(draft.Reaches(4)) << "very slowly";
  EXPECT_TRUE(draft.Rests());

  // Edits last until a save changes something.
  Submit(draft.client, {SphereBrush(v1::OP_SUBTRACT, {0.5, 4, 0.5}, 3)});
  draft.dir.Write("w.toml", "field = 1");
  draft.AwaitMistake("must be text");
  draft.dir.Write("w.toml", GroundAt(4));
  EXPECT_TRUE(draft.Rests());
  EXPECT_TRUE(draft.Reaches(1));
  draft.dir.Write("w.toml", GroundAt(5));
  EXPECT_TRUE(draft.Reaches(5));
  EXPECT_EQ(draft.client.GetInfo().revision(), 0);

  EXPECT_FALSE(fs::is_empty(draft.temporary.Path()));
  draft.server.Signal(SIGTERM);
  EXPECT_EQ(draft.server.Wait().status, 0);
  EXPECT_TRUE(fs::is_empty(draft.temporary.Path()));
  EXPECT_FALSE(fs::exists(draft.dir.Path("inherited.db")));
}

TEST(Drafting, AMistakeIsToldWithItsLineAndNamedFilesAreFollowed) {
  const DraftServer draft(GroundAt(1));
  draft.dir.Write("w.toml", "seed = 3\r\n\r\nfield = 'y - simplx2(9, 1)'\r\n");
  const nlohmann::json place = {
      {"line", 3}, {"column", 14}, {"text", "field = 'y - simplx2(9, 1)'"}};
  EXPECT_EQ(draft.AwaitMistake("simplx2")["place"], place);
  EXPECT_TRUE(draft.Reaches(1));

  const auto map_of = [](int height) { return MakePng16(4, 4, [=](int, int) { return height; }); };
  draft.dir.Write("w.toml", WorldText("y - heightmap(\"map.png\")"));
  draft.AwaitMistake("map.png");
  draft.dir.Write("map.png", map_of(20));
  EXPECT_TRUE(draft.Reaches(20));
  EXPECT_TRUE(draft.Rests());
  draft.dir.Write("map.png", map_of(30));
  EXPECT_TRUE(draft.Reaches(30));

  EXPECT_THAT(draft.server.err(), HasSubstr(draft.path + ":3:14: unknown function"));
}

TEST(Drafting, ViewersPlayersAndCallsUnderWayComeThroughManySaves) {
  const DraftServer draft(GroundAt(0), {"--metrics", "127.0.0.1:0"});
  Watcher watcher(draft.client, MakeView({0, 10, 0}, 100));
  Shown shown;
  shown.Settle(watcher);
  v1::Join join;
  *join.mutable_position() = ToVec3({40, 0, -30});
  Player player(draft.client, join);
  const std::jthread busy([&](const std::stop_token& stop) {
    const Client client({.address = draft.server.address()});
    while (!stop.stop_requested()) EXPECT_TRUE(client.Raycast({9, 99, 9}, {0, -1, 0}).hit());
  });
  for (const int height : {5, -3, 8, 2}) {
    draft.dir.Write("w.toml", GroundAt(height));
    EXPECT_TRUE(Eventually([&] {
      while (auto swap = watcher.Poll()) shown.Apply(*std::move(swap));
      return shown.surface().Worst([&](glm::dvec3 p) { return p.y - height; }) < 0.05;
    }));
    EXPECT_TRUE(Eventually([&] {
      const auto state = player.Poll();
      return state && glm::distance(ToGlm(state->own().position()), {40.0, height, -30}) < 0.2;
    }));
    EXPECT_EQ(draft.server.Metric("serving"), 1);
  }
  EXPECT_TRUE(Eventually([&] { return draft.server.Metric("players") == 1; }));
}

TEST(Drafting, OnlyThoseWithATokenSeeAMistake) {
  const TempDir keys;
  const std::string key = keys.Write("key", std::string(32, 'k'));
  const DraftServer draft(GroundAt(1), {"--auth-key", key});
  std::string token =
      RunProgram({"karst-server", "token", "--auth-key", key, "--name", "ada", "--role", "viewer"})
          .out;
  token.pop_back();
  draft.dir.Write("w.toml", "field = 'secret'");
  EXPECT_TRUE(Eventually([&] { return draft.Report(token).find("secret") != std::string::npos; }));
  EXPECT_EQ(draft.Report(), "this server needs a token\n");
}

TEST(Drafting, AStartThatCannotWorkIsExplained) {
  const TempDir dir;
  const std::string good = dir.Write("good.toml", GroundAt(1));
  for (auto [flags, reason] : std::vector<std::pair<std::vector<std::string>, std::string>>{
           {{dir.Write("bad.toml", "\nfield = 'y +'")}, "bad.toml:2:"},
           {{dir.Path("none.toml")}, "cannot read"},
           {{"/dev/null"}, "not a plain file"},
           {{""}, "needs a world file"},
           {{good, "--world", good}, "leave out --world"},
           {{good, "--store", dir.Path("a.db")}, "leave out --store"}}) {
    flags.insert(flags.begin(), {"karst-server", "--listen", "127.0.0.1:0", "--draft"});
    const Outcome outcome = RunProgram(flags);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, HasSubstr(reason));
  }
}

}  // namespace
}  // namespace karst::test
