#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <ctime>

#include "karst/player.h"
#include "karst/spectator.h"
#include "server/access/tokens.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

constexpr char kKey[] = "0123456789abcdef0123456789abcdef";
constexpr int kDenied = 7;
constexpr int kExhausted = 8;
constexpr int kUnauthenticated = 16;

std::string Base64Url(const std::string& bytes) {
  std::string text(2 * bytes.size() + 8, '\0');
  text.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                              reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size()));
  std::erase(text, '=');
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  return text;
}

// As a game's back end would make it, from the docs alone. `more` goes among the claims.
std::string Token(const std::string& name, const std::string& role, int seconds = 3600,
                  const std::string& key = kKey, const std::string& algorithm = "HS256",
                  const std::string& more = "", const std::string& more_headers = "") {
  const std::string body =
      Base64Url(R"({"typ":"JWT","alg":")" + algorithm + "\"" + more_headers + "}") + "." +
      Base64Url(R"({"sub":")" + name + R"(","role":")" + role + R"(","exp":)" +
                std::to_string(std::time(nullptr) + seconds) + more + "}");
  std::string signature(32, '\0');
  HMAC(EVP_sha256(), key.data(), key.size(), reinterpret_cast<const unsigned char*>(body.data()),
       body.size(), reinterpret_cast<unsigned char*>(signature.data()), nullptr);
  return body + "." + (algorithm == "none" ? "" : Base64Url(signature));
}

class Access : public testing::Test {
 protected:
  void Start(Limits limits = {}) {
    server_.emplace(
        WorldText("y"),
        ProcessOptions{.access = {.auth_key = dir_.Write("key", kKey + std::string("\n")),
                                  .audience = "karst",
                                  .protect = dir_.Write(
                                      "regions.toml",
                                      "[[regions]]\nname = 'town'\nmin = [100, -9, 0]\nmax = "
                                      "[120, 9, 20]\nbuilders = ['mayor']")},
                       .limits = limits});
  }
  Client With(const std::string& token) const {
    return Client({.address = server_->address(), .token = token});
  }
  Client As(const std::string& name, const std::string& role = "builder") const {
    return With(Token(name, role));
  }
  static v1::Brush Ball(double x = 0, double radius = 1) {
    return SphereBrush(v1::OP_ADD, {x, 0, 0}, radius);
  }

  TempDir dir_;
  std::optional<TestServer> server_;
};

TEST_F(Access, EveryRpcWithEveryRoleAndEveryBadToken) {
  Start();
  Submit(As("ada"), {Ball()});
  const std::vector<std::string> roles = {"viewer", "player", "builder", "admin"};
  const std::map<std::string, std::pair<std::size_t, std::function<void(const Client&)>>> calls = {
      {"Terrain.GetInfo", {0, [](const Client& c) { c.GetInfo(); }}},
      {"Terrain.GetFile",
       {0,
        [](const Client& c) {
          try {
            c.GetFile("none");
          } catch (const ClientError& error) {
            if (error.reason() != "NO_SUCH_FILE") throw;
          }
        }}},
      {"Terrain.GetChunks", {0, [](const Client& c) { c.GetChunks({}, {}); }}},
      {"Terrain.Raycast", {0, [](const Client& c) { c.Raycast({0, 9, 0}, {0, -1, 0}); }}},
      {"Terrain.Watch", {0, [](const Client& c) { ShowOnce(c, MakeView({0, 9, 0}, 9)); }}},
      {"Terrain.ListObjects", {0, [](const Client& c) { c.ListObjects({}, {9, 9, 9}, {}); }}},
      {"Terrain.FindPath", {1, [](const Client& c) { c.FindPath({5, 0, 5}, {8, 0, 5}); }}},
      {"Terrain.Copy", {2, [](const Client& c) { c.Copy({-2, -2, -2}, {2, 2, 2}); }}},
      {"Edits.ListLog", {0, [](const Client& c) { c.ListLog({}); }}},
      {"Edits.FollowLog",
       {0, [](const Client& c) { c.FollowLog(0, [](const auto&) { return false; }); }}},
      {"Simulation.Raycast", {0, [](const Client& c) { c.RaycastScene({0, 9, 0}, {0, -1, 0}); }}},
      {"Simulation.Spectate",
       {0,
        [](const Client& c) {
          Spectator spectator(c);
          Eventually([&] { return spectator.Poll().has_value(); });
        }}},
      {"Simulation.Play", {1, [](const Client& c) { Player(c, {}).Poll(); }}},
      {"Edits.Submit", {2, [](const Client& c) { Submit(c, {Ball()}); }}},
      {"Edits.Undo",
       {2, [&](const Client& c) { c.Undo(About(Submit(As("ada"), {Ball()}).last_seq())); }}},
      {"Edits.Redo",
       {2,
        [&](const Client& c) {
          c.Redo(About(As("ada").Undo(About(Submit(As("ada"), {Ball()}).last_seq())).last_seq()));
        }}},
      {"Edits.Revert", {2, [](const Client& c) { c.Revert(WorkOf("ada")); }}},
      {"Edits.Rollback", {3, [](const Client& c) { c.Rollback(RollbackTo(0)); }}}};

  for (const char* name : {"Terrain", "Edits", "Simulation"}) {
    const auto* service = google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
        std::string("karst.v1.") + name);
    for (int i = 0; i < service->method_count(); ++i) {
      const std::string method = name + ("." + service->method(i)->name());
      ASSERT_TRUE(calls.contains(method)) << method << " is not in the table";
      const auto& entry = calls.at(method);
      for (std::size_t role = 0; role < roles.size(); ++role) {
        EXPECT_EQ(CodeOf([&] { entry.second(As("ada", roles[role])); }),
                  role < entry.first ? kDenied : 0)
            << method << " as " << roles[role];
      }
      for (const std::string& token :
           {std::string(), std::string("a.b.c"), Token("ada", "admin", -5), Token("ada", "king"),
            Token("", "admin"), Token("a\\nb", "admin"),
            Token("ada", "admin", 99, std::string(32, 'x')),
            Token("ada", "admin", 99, kKey, "none")}) {
        EXPECT_EQ(CodeOf([&] { entry.second(With(token)); }), kUnauthenticated)
            << method << " with " << token;
      }
    }
  }
  EXPECT_TRUE(With("").IsServing());
}

TEST_F(Access, NamesComeFromTokensAndOnlyAnAdminUndoesOthers) {
  Start();
  Submit(With(TokenKey(dir_.Path("key")).Mint({"ada", Role::kBuilder}, 1h)), {Ball()},
         "somebody else");
  EXPECT_EQ(As("x").ListLog({}).entries(0).author(), "ada");
  v1::Join join;
  join.set_name("impostor");
  EXPECT_EQ(Player(As("bob"), join).Poll(1min)->own().name(), "bob");
  EXPECT_EQ(CodeOf([&] { As("bob").Undo(About(1)); }), kDenied);
  EXPECT_EQ(CodeOf([&] { As("bob").Revert(WorkOf("ada")); }), kDenied);
  EXPECT_EQ(As("root", "admin").Revert(WorkOf("ada")).last_seq(), 2);
}

TEST_F(Access, OnlyNamedBuildersEditAProtectedRegion) {
  Start();
  v1::Brush blended = Ball(97);
  EXPECT_EQ(CodeOf([&] { Submit(As("ada"), {blended}); }), 0);
  blended.set_blend(4);
  EXPECT_THAT(ErrorOf([&] { Submit(As("ada"), {Ball(), blended}); }),
              HasSubstr("\"town\" is protected"));
  EXPECT_EQ(Submit(As("mayor"), {Ball(110)}).last_seq(), 2);
  EXPECT_EQ(Submit(As("ada", "admin"), {Ball(110)}).last_seq(), 3);
  EXPECT_EQ(CodeOf([&] { As("ada").Undo(About(3)); }), kDenied);
}

TEST_F(Access, TokensFollowTheirRfcs) {
  Start();
  const auto status = [&](const std::string& more, const std::string& headers = "",
                          const std::string& scheme = "Bearer ") {
    return RawClient(server_->address(),
                     scheme + Token("ada", "viewer", 99, kKey, "HS256", more, headers))
        .Start("/karst.v1.Terrain/GetInfo", "")
        ->Finish();
  };
  const std::time_t now = std::time(nullptr);
  EXPECT_THAT(status(",\"nbf\":" + std::to_string(now + 90) + ".5"), HasSubstr("not valid yet"));
  EXPECT_THAT(status(R"(,"nbf":"soon")"), StartsWith("16 "));
  EXPECT_THAT(status(R"(,"aud":"shop")"), AllOf(StartsWith("16 "), HasSubstr("--audience")));
  EXPECT_THAT(status(R"(,"aud":[])"), StartsWith("16 "));
  EXPECT_THAT(status("", R"(,"crit":["x"],"x":1)"), AllOf(StartsWith("16 "), HasSubstr("crit")));
  EXPECT_THAT(status("", "", "Basic "), StartsWith("16 "));
  EXPECT_EQ(status(".25,\"nbf\":" + std::to_string(now - 9) + ".5"), "0 ");
  EXPECT_EQ(status(R"(,"aud":"karst")"), "0 ");
  EXPECT_EQ(status(R"(,"aud":["shop","karst"])"), "0 ");
  EXPECT_EQ(status("", "", "bearer "), "0 ");
  EXPECT_EQ(status("", "", "BEARER  "), "0 ");
}

TEST_F(Access, ARingRoundAProtectedRegionCanBeUndoneByItsAuthor) {
  Start();
  v1::Brush ring;
  ring.set_op(v1::OP_ADD);
  ring.mutable_spline()->set_radius(1);
  for (int i = 0; i <= 12; ++i)
    *ring.mutable_spline()->add_points() =
        ToVec3({110 + 50 * std::cos(i * 0.52), 0, 10 + 50 * std::sin(i * 0.52)});
  const Client ada = As("ada");
  Submit(ada, {ring});
  ada.Undo(About(1));
  ada.Redo(About(1));
  EXPECT_EQ(ada.Revert(WorkOf("ada")).last_seq(), 4);
}

TEST_F(Access, ARetryGetsItsReceiptEvenPastTheRateLimit) {
  Start({.max_edit_rate = 1});
  v1::SubmitRequest request;
  request.set_request_id("once");
  for (int i = 0; i < 500; ++i) *request.add_brushes() = Ball();
  As("ada").Submit(request);
  EXPECT_EQ(As("ada").Submit(request).last_seq(), 500);
  request.set_request_id("again");
  EXPECT_EQ(CodeOf([&] { As("ada").Submit(request); }), kExhausted);
}

TEST_F(Access, AGreedyClientMeetsItsLimitsWhileOthersGoOn) {
  Start({.max_clients = 2,
         .max_streams = 3,
         .max_calls_per_client = 2,
         .max_edit_rate = 1,
         .max_brush_cells = 50,
         .max_message_bytes = 9000});
  const Client greedy = As("greedy");
  Submit(greedy, std::vector(100, Ball()));
  EXPECT_THAT(ErrorOf([&] { Submit(greedy, {Ball()}); }), HasSubstr("--max-edit-rate"));
  EXPECT_THAT(ErrorOf([&] { Submit(As("ada"), {Ball(0, 30)}); }), HasSubstr("--max-brush-cells"));
  EXPECT_EQ(CodeOf([&] { Submit(As("ada"), std::vector(2000, Ball())); }), kExhausted);
  EXPECT_EQ(CodeOf([&] { Submit(As("ada"), {Ball()}); }), 0);

  const Player first(greedy, {});
  const Player second(greedy, {});
  EXPECT_THAT(ErrorOf([&] { greedy.GetInfo(); }), HasSubstr("--max-calls-per-client"));
  const Player third(As("ada"), {});
  EXPECT_THAT(ErrorOf([&] { Player(As("ada"), {}).Poll(); }), HasSubstr("--max-streams"));
  EXPECT_THAT(ErrorOf([&] { As("bob").GetInfo(); }), HasSubstr("--max-clients"));
  EXPECT_EQ(As("ada").GetInfo().revision(), 101);
}

}  // namespace
}  // namespace karst::test
