// Objects, through real servers.
#include "tests/rpc/objects_test.h"

namespace karst::test {
namespace {

constexpr char kSteepHills[] = "y - 40 * simplex2(120, 5)";
constexpr char kPines[] =
    "[[scatter]]\nname = 'pine'\nspacing = 4\nsight = 40\ncollider = {radius = 0.3, height = 5}\n";

TEST(Objects, RulesHoldForSpacingDensitySlopeMaterialSizeAndSea) {
  const TestServer server(WorldText(kSteepHills, R"toml(
sea_level = 14
material = "if(z > 100, sand, grass)"
[[scatter]]
name = "any"
spacing = 5
slope = 90
underwater = true
[[scatter]]
name = "half"
spacing = 5
slope = 90
underwater = true
density = "0.5 * (x > 0)"
[[scatter]]
name = "fussy"
spacing = 3
slope = [10, 25]
materials = ["sand"]
size = [2, 3]
density = "y < 25"
)toml"));
  const Client& client = server.client();
  const Objects any = Listed(client, {}, 200, "any");
  EXPECT_EQ(any.size(), 80 * 80);
  const Objects some = Within(any, {0, 20, 0}, 50);
  for (const auto& [id, foot] : some) {
    EXPECT_TRUE(IsOnTheGround(client, foot));
    EXPECT_EQ(Within(some, foot, 0.9).size(), 1);
  }
  const Objects half = Listed(client, {}, 200, "half");
  EXPECT_NEAR(half.size(), 80 * 80 / 4, 100);
  for (const auto& [id, foot] : half) EXPECT_GT(foot.x, 0);

  int fussy = 0;
  client.ListObjects(glm::dvec3(-200), glm::dvec3(200), [&](const v1::Object& object) {
    if (object.name() != "fussy") return;
    ++fussy;
    const glm::dvec3 foot = ToGlm(object.position());
    const v1::RaycastResponse ground = client.Raycast(foot + glm::dvec3(0, 1, 0), {0, -1, 0});
    EXPECT_EQ(ground.material(), 4);
    EXPECT_NEAR(glm::degrees(std::acos(ground.normal().y())), 17.5, 7.5 + 6) << "over half a cell";
    EXPECT_NEAR(foot.y, 19.5, 5.6);
    EXPECT_NEAR(object.size(), 2.5, 0.5);
  });
  EXPECT_GT(fussy, 100);
}

// A log names the objects that were felled by their ids, so neither those nor their places may
// change.
TEST(Objects, TheyAreSownWhereStoredWorldsHaveThem) {
  const TestServer server(WorldText(kSteepHills, std::string(kPines) + "density = '0.7'\n"));
  const Objects sown = Listed(server.client(), {-1000, 20, 3000}, 40);
  std::uint64_t digest = 0;
  glm::dvec3 sum(0);
  for (const auto& [id, foot] : sown) {
    digest = digest * 31 + id;
    sum += foot;
  }
  EXPECT_EQ(sown.size(), 272);
  EXPECT_EQ(digest, 3240635560229553328U);
  EXPECT_NEAR(sum.x, -271906.9375, 0.01);
  EXPECT_NEAR(sum.y, 5188.6875, 0.5);
  EXPECT_NEAR(sum.z, 816304.9375, 0.01);
}

TEST(Objects, RandomEditsAndUndosLeaveAllOnTheGroundAndAsAColdServerHasThem) {
  TestServer server(WorldText(kSteepHills, kPines));
  const Client client = server.NewClient();
  const glm::dvec3 eye(0, 20, 0);
  Watcher watcher(client, WithObjects(eye, 100));
  Shown shown;
  shown.Settle(watcher);
  const Objects natural = Listed(client, eye, 60);
  Objects before = natural;
  Random random(6);
  std::vector<std::pair<std::uint64_t, glm::dvec3>> made;
  std::size_t moved = 0;
  std::size_t fewest = before.size();
  for (int step = 0; step < 150; ++step) {
    auto [id, place] = *std::next(before.begin(), random.Below(static_cast<int>(before.size())));
    constexpr std::array kOps = {v1::OP_ADD, v1::OP_SUBTRACT, v1::OP_SUBTRACT, v1::OP_SMOOTH,
                                 v1::OP_LEVEL};
    if (const int kind = random.Below(9); kind >= 7 && !made.empty()) {
      std::swap(made.back(), made[random.Below(static_cast<int>(made.size()))]);
      Undo(client, made.back().first);
      place = made.back().second;
      made.pop_back();
    } else {
      v1::Brush brush =
          kind == 5 ? Planting("pine", place + glm::dvec3(0.3, 0.2, 0.3)) : Felling(id);
      if (kind < 5) brush = SphereBrush(kOps[kind], place + random.Point(2), random.Between(1, 5));
      if (kind == 4) brush.mutable_levelling()->set_reach(3);
      made.emplace_back(Submit(client, {brush}).first_seq(), place);
    }
    const Objects after = Listed(client, eye, 60);
    for (const auto& [each, foot] : after) {
      const auto old = before.find(each);
      const bool is_near = glm::distance(foot, place) < 16;
      ASSERT_TRUE(is_near || (old != before.end() && old->second == foot)) << step;
      ASSERT_TRUE(!is_near || IsOnTheGround(client, foot)) << step;
      moved += old != before.end() && old->second != foot;
    }
    for (const auto& [each, foot] : before)
      ASSERT_TRUE(after.contains(each) || glm::distance(foot, place) < 16);
    // The first swap with the edit's terrain has its objects too.
    for (const std::uint64_t revision = client.GetInfo().revision(); true;) {
      Swap swap = watcher.Poll(std::chrono::minutes(2)).value();
      const bool has_it = swap.revision == revision;
      shown.Apply(std::move(swap));
      if (has_it) break;
    }
    ASSERT_EQ(Drawn(shown, eye, 40), Within(after, eye, 40)) << step;
    before = after;
    fewest = std::min(fewest, after.size());
  }
  EXPECT_GT(moved, 10);
  EXPECT_LT(fewest + 30, natural.size());

  server.Restart();
  EXPECT_EQ(Listed(server.client(), eye, 60), before);
  for (const auto& [seq, place] : made) Undo(server.client(), seq);
  EXPECT_EQ(Listed(server.client(), eye, 60), natural);
  shown.Settle(watcher, server.client().GetInfo().revision());
  EXPECT_EQ(Drawn(shown, eye, 40), Within(natural, eye, 40)) << "after resuming";
}

TEST(Objects, TheyThinOutWithDistanceAndComingNearerOnlyAddsSome) {
  const TestServer server(WorldText("y", kPines));
  const glm::dvec3 far_off(3e6, 0, -5e6);
  Watcher watcher(server.client(), WithObjects(far_off, 500));
  Shown shown;
  shown.Settle(watcher);
  const Objects from_afar = Drawn(shown, far_off, 500);
  for (const double distance : {40, 80, 160, 320}) {
    const double inner = distance == 40 ? 0 : distance / 2;
    const double count =
        Within(from_afar, far_off, distance).size() - Within(from_afar, far_off, inner).size();
    const double expected =
        std::numbers::pi * (distance * distance - inner * inner) / std::pow(distance / 10, 2);
    EXPECT_NEAR(count, expected, 0.1 * expected) << distance;
  }
  const glm::dvec3 nearer = far_off + glm::dvec3(300, 0, 0);
  watcher.SetView(WithObjects(nearer, 500));
  shown.Settle(watcher);
  const Objects close_by = Drawn(shown, nearer, 500);
  for (const auto& [id, foot] : Within(from_afar, nearer, 140)) EXPECT_EQ(close_by.at(id), foot);
  EXPECT_EQ(close_by, Drawn(ShowOnce(server.client(), WithObjects(nearer, 500)), nearer, 500));

  watcher.SetView(MakeView(nearer, 500));
  shown.Settle(watcher);
  EXPECT_TRUE(shown.patches().empty());
  EXPECT_TRUE(ShowOnce(server.client(), MakeView({}, 100)).patches().empty());
}

TEST(Objects, WhatIsDugUpOrFelledDoesNotGrowBack) {
  const TestServer server(WorldText("y", kPines + std::string("materials = ['grass']")));
  const Client& client = server.client();
  const auto [id, foot] = *Listed(client, {}, 9).begin();
  const auto stands = [&, tree = id] { return Listed(client, {}, 12).contains(tree); };
  v1::Brush pit;
  pit.set_op(v1::OP_SUBTRACT);
  *pit.mutable_box()->mutable_center() = ToVec3(foot - glm::dvec3(0, 2, 0));
  *pit.mutable_box()->mutable_half_extents() = ToVec3(glm::dvec3(2));
  v1::Brush refill = pit;
  refill.set_op(v1::OP_ADD);
  Submit(client, {pit, refill});
  EXPECT_TRUE(IsOnTheGround(client, foot));
  EXPECT_FALSE(stands());
  Undo(client, 1);
  EXPECT_TRUE(stands());

  v1::Brush tarmac = SphereBrush(v1::OP_PAINT, foot, 1);
  tarmac.set_material(8);
  const std::uint64_t paved = Submit(client, {tarmac}).first_seq();
  EXPECT_FALSE(stands());
  Undo(client, paved);

  const v1::SceneRaycastResponse ray = client.RaycastScene(foot + glm::dvec3(0, 50, 0), {0, -1, 0});
  EXPECT_EQ(ray.target(), v1::TARGET_OBJECT);
  EXPECT_EQ(ray.id(), id);
  EXPECT_NEAR(ray.hit().point().y(), 5, 1.01);
  EXPECT_THAT(ErrorOf([&, tree = id] { Submit(client, {Felling(tree), Felling(tree)}); }),
              HasSubstr("brushes[1]: no object"));
  const std::uint64_t meshed = server.stats().chunks_meshed();
  Submit(client, {Felling(id)});
  EXPECT_FALSE(stands());
  EXPECT_EQ(client.RaycastScene(foot + glm::dvec3(0, 50, 0), {0, -1, 0}).target(),
            v1::TARGET_TERRAIN);
  EXPECT_EQ(WholeLog(client).back().brush().object().name(), "pine");
  EXPECT_EQ(server.stats().chunks_meshed(), meshed);

  for (const auto& [brush, reason] : std::vector<std::pair<v1::Brush, std::string>>{
           {Felling(id), "is standing"},
           {Felling(1), "is standing"},
           {Felling(UINT64_MAX), "is standing"},
           {Planting("pnie", {}), "did you mean \"pine\""},
           {Planting("pine", {0, 50, 0}), "no ground within 8 m"},
           {Planting("pine", {NAN, 0, 0}), "object.position"},
           {SphereBrush(v1::OP_FELL, {}, 3), "take an object"}}) {
    EXPECT_THAT(ErrorOf([&] { Submit(client, {brush}); }), HasSubstr(reason));
  }
}

TEST(Objects, NothingGrowsOnWhatWasBuiltOrOnGroundTooThinToShow) {
  const TestServer server(WorldText("y", "cell_size = 0.5\n" + std::string(kPines)));
  const Client& client = server.client();
  v1::Brush floor;
  floor.set_op(v1::OP_ADD);
  *floor.mutable_box()->mutable_half_extents() = ToVec3({20, 0.8, 20});
  for (const v1::Brush& brush :
       {floor, SphereBrush(v1::OP_LEVEL, {0, 0.4, 0}, 20),
        SphereBrush(v1::OP_LEVEL, {0, -0.4, 0}, 20), SphereBrush(v1::OP_LEVEL, {}, 20)}) {
    const Objects beside = Listed(client, {40, 0, 0}, 17);
    ASSERT_GT(Listed(client, {}, 13).size(), 20);
    v1::UndoRequest undo;
    undo.set_seq(Submit(client, {brush}).first_seq());
    EXPECT_THAT(Listed(client, {}, 13), testing::IsEmpty());
    EXPECT_EQ(Listed(client, {40, 0, 0}, 17), beside);
    client.Undo(undo);
  }

  // A crust over a void, from no thickness to two cells. The mesh is the judge.
  const std::string crust = "max(y - 2 * perlin2(40, 1), 2 * perlin2(40, 1) - y - value2(25, 1))";
  const std::string settings = "cell_size = 0.5\n" + std::string(kPines);
  const Surface mesh = Rig(crust, settings).MeshAround({}, 100);
  const Objects trees = Listed(TestServer(WorldText(crust, settings)).client(), {}, 45);
  EXPECT_GT(trees.size(), 150);
  for (const auto& [id, foot] : trees) {
    const auto is_under = [&, at = foot](const std::array<std::uint32_t, 3>& corners) {
      const std::array t = {mesh.points[corners[0]], mesh.points[corners[1]],
                            mesh.points[corners[2]]};
      const auto side = [&](int i) { return glm::cross(t[(i + 1) % 3] - t[i], at - t[i]).y; };
      return side(0) >= 0 && side(1) >= 0 && side(2) >= 0 && std::abs(t[0].y - at.y) < 0.5;
    };
    EXPECT_TRUE(std::ranges::any_of(mesh.triangles, is_under)) << foot.x << " " << foot.z;
  }
}

TEST(Objects, AResumedViewAmongManyGetsThemAllInOneSwap) {
  const TestServer server(WorldText("y", "[[scatter]]\nname = 'fern'\nspacing = 1\nsight = 200"));
  std::deque<Watcher> others;
  for (int i = 0; i < 8; ++i)
    Shown().Settle(others.emplace_back(server.client(), MakeView({}, 10)));
  v1::WatchRequest request = WholeViewAtOnce({}, 1000, 1);
  request.mutable_view()->set_objects(1);
  const auto call =
      RawClient(server.address(), "").Start("/karst.v1.Terrain/Watch", request.SerializeAsString());
  std::vector<int> patches_of_swaps = {0};
  for (v1::WatchResponse response; !response.settled();) {
    response.ParseFromString(call->Read().value());
    patches_of_swaps.back() += response.add_patches_size();
    if (response.commit()) patches_of_swaps.push_back(0);
    v1::WatchRequest ack;
    ack.set_ack(response.seq());
    call->Write(ack.SerializeAsString());
  }
  std::erase(patches_of_swaps, 0);
  EXPECT_THAT(patches_of_swaps, testing::ElementsAre(testing::Gt(64)));
}

TEST(Objects, TheyCoverAPlanetEvenlyAndStandUpright) {
  const glm::dvec3 center(100, -50, 30);
  const TestServer server(
      WorldText("length(x - 100, y + 50, z - 30) - 120",
                std::string("[physics]\ngravity_center = [100, -50, 30]\n") + kPines));
  const Objects all = Listed(server.client(), center, 130);
  const double expected = 6 * std::pow(std::numbers::pi / 2 * 120 / 4, 2);
  EXPECT_NEAR(all.size(), expected, 0.03 * expected);
  Random random(2);
  for (const glm::dvec3 way : {glm::dvec3(1, 1, 1), {0, -1, 0}, {-1, 0, 1}, random.Point(1)}) {
    const glm::dvec3 up = glm::normalize(way);
    const glm::dvec3 eye = center + up * 121.0;
    const std::uint64_t planted = Submit(server.client(), {Planting("pine", eye)}).first_seq();
    const Shown shown = ShowOnce(server.client(), WithObjects(eye, 60));
    Objects near = Drawn(shown, eye, 40);
    EXPECT_EQ(near, Within(Listed(server.client(), eye, 40), eye, 40));
    EXPECT_TRUE(IsOnTheGround(server.client(), near.at(planted), up));
    Submit(server.client(), {Felling(planted), Felling(near.rbegin()->first)});
    EXPECT_EQ(Within(Listed(server.client(), eye, 40), eye, 40).size(), near.size() - 2);
    EXPECT_NEAR(near.size(), 370, 70);
    for (const PlacedObject& object : shown.patches().begin()->second.objects) {
      EXPECT_NEAR(glm::distance(object.position, center), 120, 0.1);
      EXPECT_GT(
          glm::dot(object.rotation * glm::dvec3(0, 1, 0), glm::normalize(object.position - center)),
          0.9999);
    }
  }
}

TEST(Objects, KeepingClearRemovesJustThoseThatAreTooNear) {
  struct Rule {
    std::string name;
    std::string keys;
    std::map<std::string, double> clear_of;
  };
  const std::vector<Rule> rules = {
      {"pine", "spacing = 7\ndensity = 0.6", {}},
      {"bush", "spacing = 3", {{"pine", 4}}},
      {"fern", "spacing = 1.5", {{"pine", 2.5}, {"bush", 1.75}}},
      {"lamp", "spacing = 3\non = 'wall'\ndepth = 20", {}},
      {"moss", "spacing = 1.5\non = 'floor'\ndepth = 20", {{"lamp", 2.5}, {"pine", 11}}}};
  const auto text = [&](bool keeps_clear) {
    std::string all;
    for (const Rule& rule : rules) {
      all += fmt::format("[[scatter]]\nname = '{}'\n{}\n", rule.name, rule.keys);
      for (const auto& [other, distance] : keeps_clear ? rule.clear_of : decltype(rule.clear_of)())
        all += fmt::format("clear_of.{} = {}\n", other, distance);
    }
    return all;
  };
  for (const bool is_planet : {false, true}) {
    const std::string physics = is_planet ? "[physics]\ngravity_center = [0, 0, 0]\n" : "";
    const TestServer crowded(WorldText(is_planet ? kSpongyBall : kSponge, physics + text(false)));
    const TestServer clear(WorldText(is_planet ? kSpongyBall : kSponge, physics + text(true)));
    const glm::dvec3 center = is_planet ? glm::dvec3(-50, 50, 50) : glm::dvec3(0);
    for (const Rule& rule : rules) {
      Objects expected = Listed(crowded.client(), center, 28, rule.name);
      for (const auto& [other, distance] : rule.clear_of) {
        const Objects rivals = Listed(clear.client(), center, 40, other);
        const std::size_t removed =
            std::erase_if(expected, [&, least = distance](const auto& each) {
              return std::ranges::any_of(rivals, [&](const auto& rival) {
                return glm::distance(each.second, rival.second) < least;
              });
            });
        EXPECT_GT(removed, 0) << rule.name << " by " << other;
      }
      EXPECT_GT(expected.size(), 20) << rule.name;
      EXPECT_EQ(Listed(clear.client(), center, 28, rule.name), expected) << rule.name;
    }
    const Objects ferns = Listed(clear.client(), center, 28, "fern");
    for (const auto& [id, foot] : Listed(clear.client(), center, 10, "bush"))
      Submit(clear.client(), {Felling(id)});
    EXPECT_EQ(Listed(clear.client(), center, 28, "fern"), ferns);
  }
}

TEST(Objects, RulesAndASeaMayBeAddedToAStoreAndTheCommandsWork) {
  const TempDir dir;
  const auto serve = [&](const std::string& settings) {
    return std::vector<std::string>{"--world", dir.Write("w.toml", WorldText("y", settings)),
                                    "--store", dir.Path("w.db")};
  };
  ServerProcess(serve("")).Karst({"edit", "-"}, R"({"op":"OP_SUBTRACT","sphere":{"radius":30}})");
  const ServerProcess server(serve(std::string("sea_level = -5\n") + kPines));
  EXPECT_EQ(server.Karst({"objects", "--box=-20,-99,-20,20,99,20"}).out, "");
  const std::string text = server.Karst({"objects", "--box=40,-9,40,60,9,60"}).out;
  ASSERT_EQ(std::ranges::count(text, '\n'), 25);
  const auto first = nlohmann::json::parse(text.substr(0, text.find('\n')));
  EXPECT_EQ(first["name"], "pine");
  EXPECT_EQ(server.Karst({"fell", first["id"]}).status, 0);
  EXPECT_EQ(server.Karst({"plant", "pine", "--at=50,1,50", "--turn=90", "--size=1.1"}).status, 0);
  EXPECT_THAT(server.Karst({"plant", "pine", "--at=50,1,50", "--size=9"}).err,
              HasSubstr("from 0.8 to 1.2"));

  EXPECT_THAT(server.Karst({"export", "--box=40,-9,40,60,9,60", "--out", dir.Path("a.glb")}).out,
              HasSubstr("\"objects\":25"));
  const std::string glb = ReadFile(dir.Path("a.glb"));
  const auto nodes = nlohmann::json::parse(
      glb.substr(20, *reinterpret_cast<const std::uint32_t*>(&glb[12])))["nodes"];
  ASSERT_EQ(nodes[0]["children"].size(), 25);
  const auto planted = std::ranges::find_if(nodes, [](const auto& node) {
    return node.contains("extras") && node["extras"]["id"] == "3";
  });
  ASSERT_NE(planted, nodes.end());
  EXPECT_EQ((*planted)["translation"], nlohmann::json({50, 0, 50}));
  EXPECT_NEAR((*planted)["rotation"][1], std::sqrt(0.5), 1e-6);
  EXPECT_NEAR((*planted)["scale"][0], 1.1, 1e-6);
  EXPECT_EQ(RunProgram({"assimp", "info", dir.Path("a.glb")}).status, 0);
}

TEST(Objects, BadRulesAreExplained) {
  for (const auto& [settings, reason] : std::vector<std::pair<std::string, std::string>>{
           {"[[scatter]]\nspacing = 3", "needs a name"},
           {"[scatter]\nname = 'a'", "[[scatter]]"},
           {"[[scatter]]\nname = 'a'\n[[scatter]]\nname = 'a'", "another rule is named"},
           {"[[scatter]]\nname = 'a'\nspaceing = 3", "did you mean \"spacing\""},
           {"[[scatter]]\nname = 'a'\ndensity = 'perlin(3, 1)'",
            "test.toml:6:12: unknown function"},
           {"[[scatter]]\nname = 'a'\nmaterials = ['gras']", "did you mean \"grass\""},
           {"[[scatter]]\nname = 'a'\nsize = [2, 1]", "[least, greatest]"},
           {"[[scatter]]\nname = 'a'\nsight = 1e6", "sight must be from 10 to 2000"},
           {"[[scatter]]\nname = 'a'\ncollider = 1", "collider must look like"},
           {"[[scatter]]\nname = 'a'\non = 'roof'", R"("wall", "ceiling", not "roof")"},
           {"[[scatter]]\nname = 'a'\ndepth = 9", "depth is for caves"},
           {"[[scatter]]\nname = 'a'\non = 'wall'\ndepth = 3000", "span from 4 to 2048 m"},
           {"[[scatter]]\nname = 'a'\non = 'wall'\ndepth = [-30, -5]", "depth must be from 0"},
           {"[[scatter]]\nname = 'a'\non = 'ceiling'\ncollider = {radius = 1, height = 3}",
            "can only be a ball"},
           {"[[scatter]]\nname = 'a'\nclear_of = ['b']", "clear_of must look like"},
           {"[[scatter]]\nname = 'a'\nclear_of = {a = 2}", "no rule above this one is named"},
           {"[[scatter]]\nname = 'pine'\n[[scatter]]\nname = 'b'\nclear_of = {pines = 2}",
            "did you mean \"pine\""},
           {"[[scatter]]\nname = 'a'\n[[scatter]]\nname = 'b'\nclear_of = {a = 20}\n"
            "[[scatter]]\nname = 'c'\nclear_of = {b = 20}",
            "against 171 other objects"},
           {"sea_level = 'high'", "sea_level must be a number"}}) {
    EXPECT_THAT(ErrorOf([&] { MakeWorld("y", settings); }), HasSubstr(reason));
  }
}

}  // namespace
}  // namespace karst::test
