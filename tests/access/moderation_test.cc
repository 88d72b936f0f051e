#include <csignal>
#include <filesystem>

#include "karst/player.h"
#include "server/access/deny_list.h"
#include "server/access/tokens.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

class Moderation : public testing::Test {
 protected:
  PublicServer& Start(std::vector<std::string> flags = {}) {
    flags.insert(flags.end(), {"--world", SourcePath("server/worlds/flat.toml")});
    return server_.emplace(PublicServer::Limits::kDefault, flags);
  }

  static v1::Brush Ball(double x = 0) { return SphereBrush(v1::OP_ADD, {x, 9, 0}, 1); }

  TempDir dir_;
  std::optional<PublicServer> server_;
};

TEST_F(Moderation, WhatAnAdminTakesAwayStaysAway) {
  PublicServer& server = Start();
  Submit(server.As("griefer"), {Ball(), Ball(5)});
  const std::uint64_t own_undo = server.As("griefer").Undo(About(1, true)).last_seq();
  server.As("griefer").Redo(About(1, true));
  const std::uint64_t revert = server.As("root", "admin").Revert(WorkOf("griefer")).last_seq();
  for (int start = 0; start < 2; ++start) {
    const Client griefer = server.As("griefer");
    for (const std::uint64_t seq : {std::uint64_t{1}, std::uint64_t{2}, own_undo, revert}) {
      EXPECT_THAT(ErrorOf([&] { griefer.Redo(About(seq)); }), HasSubstr("only an admin"));
      EXPECT_THAT(ErrorOf([&] { griefer.Redo(About(seq, true)); }), HasSubstr("only an admin"));
    }
    EXPECT_THAT(ErrorOf([&] { griefer.Undo(About(own_undo)); }), HasSubstr("only an admin"));
    EXPECT_EQ(griefer.GetInfo().revision(), revert);
    server.Restart();
  }
  server.As("root", "admin").Undo(About(revert));
  server.As("griefer").Undo(About(1));
  server.As("griefer").Redo(About(1));
  EXPECT_EQ(server.process().Metric("pieces"), 2);
}

TEST_F(Moderation, TheDenyListEndsANamesStreamsWithoutARestart) {
  const std::string list = dir_.Write("deny.txt", "somebody else\n");
  const PublicServer& server = Start({"--deny", list});
  Player griefer(server.As("Zoë X"), {});
  Watcher view(server.As("Zoë X"), MakeView({0, 5, 0}, 20));
  Player other(server.As("ada"), {});
  const auto follower = server.Raw("Zoë X").Start("/karst.v1.Edits/FollowLog", "");
  ASSERT_TRUE(view.Poll(1min));

  dir_.Write("deny.txt", "\xEF\xBB\xBF  Zoë X \r\n\r\n");
  EXPECT_THAT(ErrorOf([&] { Eventually([&] { return griefer.Poll(1s) && false; }); }),
              HasSubstr("deny list"));
  EXPECT_THAT(ErrorOf([&] { Eventually([&] { return view.Poll(1s) && false; }); }),
              HasSubstr("deny list"));
  EXPECT_THAT(follower->Finish(), StartsWith("7 "));
  EXPECT_TRUE(Eventually([&] { return server.process().Metric("players") == 1; }));
  EXPECT_TRUE(other.Poll(1min));

  std::filesystem::remove(list);
  ASSERT_TRUE(Eventually(
      [&] { return server.process().err().find("keeping the last") != std::string::npos; }));
  EXPECT_THAT(ErrorOf([&] { server.As("Zoë X", "admin").GetInfo(); }), HasSubstr("deny list"));
  dir_.Write("deny.txt", "");
  EXPECT_TRUE(
      Eventually([&] { return ErrorOf([&] { server.As("Zoë X").GetInfo(); }) == "(no error)"; }));
}

TEST_F(Moderation, ADenyListInALegacyEncodingIsRefusedRatherThanMatchingNobody) {
  EXPECT_THAT(ErrorOf([&] { DenyList(dir_.Write("deny.txt", "bob\nZo\xEB\n")); }),
              HasSubstr("deny.txt:2: this is not UTF-8"));
}

TEST_F(Moderation, FlightTeleportsAndBodiesCanBeKeptToRoles) {
  const PublicServer& server =
      Start({"--fly-role=builder", "--teleport-role=builder", "--body-role=admin"});
  v1::Join elsewhere;
  *elsewhere.mutable_position() = ToVec3({500, 0, 0});
  v1::Input soar;
  soar.set_fly(true);
  *soar.mutable_move() = ToVec3({0, 1, 1});
  v1::BodySpec ball;
  ball.mutable_shape()->set_sphere_radius(1);
  glm::dvec3 feet{0};
  const auto try_all = [&](Player& player) {
    EXPECT_TRUE(Eventually([&] { return !player.Poll(1min).value().own().held(); }));
    const double x = player.Poll(1min)->own().position().x();
    player.Teleport({x + 40, 0, 0});
    EXPECT_TRUE(Eventually([&] {
      player.Send(soar);
      return (feet = ToGlm(player.Poll(1min).value().own().position())).z > 3;
    }));
    EXPECT_THAT(ErrorOf([&] { player.SpawnBody(ball); }), HasSubstr("--body-role"));
  };
  {
    Player builder(server.As("bo"), elsewhere);
    EXPECT_FALSE(builder.rules().no_flying() || builder.rules().no_teleports());
    try_all(builder);
    EXPECT_NEAR(feet.x, 540, 0.1);
    EXPECT_GT(feet.y, 2);
  }
  {
    Player player(server.As("ada", "player"), elsewhere);
    EXPECT_TRUE(player.rules().no_flying() && player.rules().no_teleports());
    try_all(player);
    EXPECT_LT(std::abs(feet.x), 3);
    EXPECT_LT(feet.y, 0.1);
  }
  ASSERT_TRUE(Eventually([&] { return server.process().Metric("players") == 0; }));
  const glm::dvec3 back =
      ToGlm(Player(server.As("ada", "player"), elsewhere).Poll(1min)->own().position());
  EXPECT_LT(std::abs(back.x), 3);
  EXPECT_GE(back.z, feet.z - 0.1) << "but a lost connection does not send it back to the start";
}

TEST_F(Moderation, PlayersKeepTheirPlacesOverARestartAndACrashAndWhenAWorldAsksOverALeave) {
  const std::string world = dir_.Write("w.toml", "field = 'y'\nkeep_places = true");
  PublicServer server(PublicServer::Limits::kAdvised, {"--world", world});
  const auto start_of = [&](const std::string& name, const v1::Join& join) {
    return ToGlm(Player(server.As(name, "player"), join).Poll(1min).value().own().position());
  };
  v1::Join elsewhere;
  *elsewhere.mutable_position() = ToVec3({500, 0, 0});
  for (const int signal : {SIGTERM, SIGKILL}) {
    const double goal = signal;
    {
      Player player(server.As("ada", "player"), {});
      v1::Input input;
      ASSERT_TRUE(Eventually([&] {
        const v1::PlayerState own = player.Poll(1min).value().own();
        input.mutable_move()->set_x(std::clamp(goal - own.position().x(), -1.0, 1.0));
        player.Send(input);
        return std::abs(own.position().x() - goal) < 0.2 && std::abs(own.velocity().x()) < 1;
      }));
    }
    EXPECT_NEAR(start_of("ada", {}).x, goal, 1);
    if (signal == SIGKILL) std::this_thread::sleep_for(3s);  // Places are saved every second.
    server.process().Signal(signal);
    server.process().Wait();
    server.Restart();
    EXPECT_NEAR(start_of("ada", elsewhere).x, goal, 1);
    EXPECT_NEAR(start_of("bo", {}).x, 0, 1);
  }
}

TEST_F(Moderation, TokensOfThePreviousKeyHoldWhileItIsNamed) {
  const std::string old_key = dir_.Write("old", std::string(32, 'o'));
  const auto with_old_token = [&](const PublicServer& server) {
    const std::string token = TokenKey(old_key).Mint({"ada", Role::kViewer}, 1h);
    return ErrorOf(
        [&] { Client({.address = server.process().address(), .token = token}).GetInfo(); });
  };
  EXPECT_EQ(with_old_token(Start({"--previous-auth-key", old_key})), "(no error)");
  EXPECT_EQ(server_->As("ada").GetInfo().revision(), 0);
  EXPECT_THAT(with_old_token(Start()), HasSubstr("not signed"));
}

}  // namespace
}  // namespace karst::test
