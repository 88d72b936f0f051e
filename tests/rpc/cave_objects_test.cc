// Objects on the floors, walls and ceilings of caves, through real servers.
#include "tests/rpc/objects_test.h"

namespace karst::test {
namespace {

// Two round halls of radius 30, from y = -20 to -12 and from -40 to -33.
constexpr char kHalls[] =
    "max(y, min(30 - length(x, z), max(min(y + 20, -12 - y), min(y + 40, -33 - y))))";

// A rule for each surface of caves, which is named after it.
std::string CaveRules(const std::string& more = "") {
  std::string rules;
  for (const char* on : {"floor", "wall", "ceiling"})
    rules += fmt::format("[[scatter]]\nname = '{0}'\non = '{0}'\nspacing = 2\nsight = 30\n{1}\n",
                         on, more);
  return rules;
}

std::vector<v1::Object> Whole(const Client& client, glm::dvec3 center, double reach) {
  std::vector<v1::Object> objects;
  client.ListObjects(center - reach, center + reach,
                     [&](const v1::Object& object) { objects.push_back(object); });
  return objects;
}

// Out of the rock, for an object of CaveRules, as a client poses it.
glm::dvec3 WayOut(const v1::Object& object, const Gravity& gravity = {}) {
  const glm::dvec3 own = object.name() == "wall"
                             ? glm::dvec3(0, 0, 1)
                             : glm::dvec3(0, object.name() == "floor" ? 1 : -1, 0);
  return Place(object, gravity).rotation * own;
}

bool IsOnItsRock(const Client& client, const v1::Object& object, const Gravity& gravity = {}) {
  const glm::dvec3 out = WayOut(object, gravity);
  const v1::RaycastResponse ray = client.Raycast(ToGlm(object.position()) + out * 0.25, -out, 0.5);
  return ray.hit() && ray.distance() > 0;
}

TEST(Objects, TheyLineTheFloorsWallsAndCeilingsOfCaves) {
  const TestServer server(
      WorldText(kHalls, "sea_level = -36\n" + CaveRules("underwater = true") + R"toml(
[[scatter]]
name = "deep"
on = "ceiling"
spacing = 2
depth = [25, 60]
[[scatter]]
name = "dry"
on = "floor"
spacing = 2
)toml"));
  const Client& client = server.client();
  std::map<std::string, std::map<double, int>> levels;
  for (const v1::Object& object : Whole(client, {}, 50)) {
    const glm::dvec3 foot = ToGlm(object.position());
    const glm::dvec3 level(foot.x, 0, foot.z);
    if (object.name() != "wall") {
      ++levels[object.name()][foot.y];
      EXPECT_LE(glm::length(level), 30);
      continue;
    }
    ++levels["wall"][foot.y > -25];
    EXPECT_NEAR(glm::length(level), 30, 0.07);
    const double from_a_corner = std::max(4 - std::abs(foot.y + 16), 3.5 - std::abs(foot.y + 36.5));
    EXPECT_GE(from_a_corner, 0);
    if (from_a_corner < 0.5) continue;  // There the wall faces no one way.
    EXPECT_GT(glm::dot(WayOut(object), -glm::normalize(level)), std::cos(glm::radians(12.0)));
  }
  // The two halls share the squares, unless only one is within the depth.
  using testing::AllOf, testing::ElementsAre, testing::Gt, testing::Lt, testing::Pair;
  constexpr double kSquares = std::numbers::pi * 30 * 30 / 4;
  const auto half = AllOf(Gt(0.4 * kSquares), Lt(0.6 * kSquares));
  EXPECT_THAT(levels["floor"], ElementsAre(Pair(-40, half), Pair(-20, half)));
  EXPECT_THAT(levels["ceiling"], ElementsAre(Pair(-33, half), Pair(-12, half)));
  EXPECT_THAT(levels["dry"], ElementsAre(Pair(-20, half)));
  EXPECT_THAT(levels["deep"],
              ElementsAre(Pair(-33, AllOf(Gt(0.9 * kSquares), Lt(1.02 * kSquares)))));
  constexpr double kSpacingsRound = std::numbers::pi * 30;
  EXPECT_THAT(
      levels["wall"],
      testing::Each(Pair(testing::_, AllOf(Gt(0.25 * kSpacingsRound), Lt(0.6 * kSpacingsRound)))));
  EXPECT_EQ(levels["wall"].size(), 2);
}

TEST(Objects, InCavesViewsAndSmallBoxesMissNoneOnPlanetsToo) {
  for (const bool is_planet : {false, true}) {
    const Gravity gravity{is_planet ? std::optional(glm::dvec3(0)) : std::nullopt};
    const TestServer server(WorldText(
        is_planet ? kSpongyBall : kSponge,
        (is_planet ? "[physics]\ngravity_center = [0, 0, 0]\n" : "") + CaveRules("depth = 30")));
    const Client& client = server.client();
    // Where three of the planet's faces meet, and where four patches of every tier do.
    const glm::dvec3 eye = is_planet ? glm::dvec3(40, -40, 40) : glm::dvec3(0, -15, 0);
    std::map<std::string, int> counts;
    for (const v1::Object& object : Whole(client, eye, 25)) {
      ++counts[object.name()];
      EXPECT_TRUE(IsOnItsRock(client, object, gravity)) << object.ShortDebugString();
      EXPECT_TRUE(Listed(client, ToGlm(object.position()), 0.1).contains(object.id()));
    }
    for (const char* name : {"floor", "wall", "ceiling"}) EXPECT_GT(counts[name], 25) << name;
    EXPECT_EQ(Drawn(ShowOnce(client, WithObjects(eye, 60)), eye, 60),
              Within(Listed(client, eye, 30), eye, 30));
  }
}

TEST(Objects, InCavesTheyGoWithTheirRockAndCanBePlantedFelledAndHit) {
  const TestServer server(WorldText(kHalls, CaveRules("size = 1\ncollider = {radius = 0.25}")));
  const Client& client = server.client();
  const std::vector<v1::Object> all = Whole(client, {0, -16, 0}, 40);
  for (const char* name : {"floor", "wall", "ceiling"}) {
    SCOPED_TRACE(name);
    const v1::Object object = *std::ranges::find_if(all, [&](const v1::Object& each) {
      const glm::dvec3 foot = ToGlm(each.position());
      const bool is_in_the_open =
          each.name() == "wall" ? std::abs(foot.y + 16) < 1 : glm::length(foot) < 30;
      return each.name() == name && is_in_the_open;
    });
    const glm::dvec3 foot = ToGlm(object.position());
    const glm::dvec3 out = WayOut(object);
    // How far into the rock it is with this brush, if it stands.
    const auto sunk_by = [&](const v1::Brush& brush) -> std::optional<double> {
      const std::uint64_t seq = Submit(client, {brush}).first_seq();
      const Objects left = Listed(client, foot, 4);
      Undo(client, seq);
      EXPECT_EQ(Listed(client, foot, 4).at(object.id()), foot);
      if (!left.contains(object.id())) return std::nullopt;
      return glm::dot(foot - left.at(object.id()), out);
    };
    EXPECT_EQ(sunk_by(SphereBrush(v1::OP_SUBTRACT, foot, 3)), std::nullopt);
    EXPECT_EQ(sunk_by(SphereBrush(v1::OP_SUBTRACT, foot - out * 2.5, 2)), std::nullopt);
    EXPECT_EQ(sunk_by(SphereBrush(v1::OP_ADD, foot + out * 2.0, 1.5)), std::nullopt);
    EXPECT_EQ(sunk_by(Felling(object.id())), std::nullopt);
    EXPECT_NEAR(sunk_by(SphereBrush(v1::OP_SUBTRACT, foot + out * 2.0, 3)).value_or(-1), 1, 0.1);
    EXPECT_EQ(sunk_by(SphereBrush(v1::OP_SUBTRACT, foot + out * 2.0, 1.5)), 0);

    const v1::SceneRaycastResponse ray = client.RaycastScene(foot + out, -out);
    EXPECT_EQ(ray.id(), object.id());
    EXPECT_NEAR(ray.hit().distance(), 0.75, 0.01);

    v1::Brush planting = Planting(name, foot + out * 1.5);
    planting.mutable_object()->set_turn(object.turn());
    const std::uint64_t planted = Submit(client, {planting}).first_seq();
    EXPECT_LT(glm::distance(Listed(client, foot, 1).at(planted), foot), 0.1);
    planting.mutable_object()->set_turn(NAN);
    EXPECT_THAT(ErrorOf([&] { Submit(client, {planting}); }), HasSubstr("must be finite"));
  }
}

TEST(Objects, InCavesRandomEditsLeaveAllOnTheirRockAndAsAColdServerHasThem) {
  TestServer server(WorldText(kSponge, CaveRules("depth = 30")));
  const Client client = server.NewClient();
  const glm::dvec3 eye(0, -15, 0);
  Watcher watcher(client, WithObjects(eye, 60));
  Shown shown;
  shown.Settle(watcher);
  const Objects natural = Listed(client, eye, 30);
  // A log names objects by their ids, so neither those nor their places may change.
  std::uint64_t digest = 0;
  glm::dvec3 sum(0);
  for (const auto& [id, foot] : natural) {
    digest = digest * 31 + id;
    sum += foot;
  }
  EXPECT_EQ(digest, 2072107016219135315U);
  EXPECT_LT(glm::distance(sum, glm::dvec3(-3415.5, -9349.375, 2862.8125)), 0.5);

  Random random(3);
  constexpr std::array kOps = {v1::OP_ADD, v1::OP_SUBTRACT, v1::OP_SMOOTH};
  for (int i = 0; i < 40; ++i)
    Submit(client, {SphereBrush(kOps[i % 3], eye + random.Point(15), random.Between(2, 5))});
  int moved = 0;
  for (const v1::Object& object : Whole(client, eye, 20)) {
    EXPECT_TRUE(IsOnItsRock(client, object)) << object.ShortDebugString();
    moved += natural.at(object.id()) != ToGlm(object.position());
  }
  const Objects edited = Listed(client, eye, 30);
  EXPECT_GT(moved, 0);
  EXPECT_LT(edited.size() + 20, natural.size());
  shown.Settle(watcher, 40);
  EXPECT_EQ(Drawn(shown, eye, 60), Within(edited, eye, 30));
  server.Restart();
  EXPECT_EQ(Listed(server.client(), eye, 30), edited);
}

}  // namespace
}  // namespace karst::test
