// Clean borders, held against the lines that they should follow.
#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr unsigned kPaintedMaterial = 8;
constexpr double kStraight = 1.0 / 25;  // In cells: how far a border may stray.
constexpr double kJagged = 0.3;
constexpr char kRolling[] = "y - 0.3 - 5 * perlin2(40, 2)";

// Negative where there should be kPaintedMaterial. It need only be a distance near zero.
using BorderDistance = std::function<double(glm::dvec3)>;

// A settled view, as the meshes have it and as it is drawn.
class BorderedView {
 public:
  BorderedView(const Client& client, const v1::View& view,
               v1::Encoding encoding = v1::ENCODING_LATTICE, const std::string& cache = "")
      : watcher_(client, view,
                 {.encodings = {encoding}, .cache_folder = cache, .clean_borders = true}) {
    Settle(client.GetInfo().revision());
  }

  void Settle(std::uint64_t revision) {
    for (bool is_settled = false; !is_settled;) {
      std::optional<Swap> swap = watcher_.Poll(std::chrono::seconds(1));
      if (!swap) continue;
      is_settled = swap->settled && swap->revision >= revision;
      plain.Apply(*swap);
      for (TerrainChunk& chunk : swap->add) {
        if (swap->bordered.contains(chunk.key)) chunk.mesh = swap->bordered.at(chunk.key);
      }
      drawn.Apply(*swap);
    }
  }

  std::uint64_t bytes_received() const { return watcher_.bytes_received(); }

  Shown plain;
  Shown drawn;

 private:
  Watcher watcher_;
};

// Those only close the gaps that rounding leaves along an edge, and are too thin to show.
bool IsSliver(const Surface& surface, std::size_t triangle) {
  const auto [a, b, c] = surface.triangles[triangle];
  const std::vector<glm::dvec3>& at = surface.points;
  const double longest = std::max(
      {glm::distance(at[a], at[b]), glm::distance(at[b], at[c]), glm::distance(at[c], at[a])});
  const double width = 2 * glm::length(surface.AreaVector(triangle)) / longest;
  return !(width > std::max(longest, 1.0) / 200);
}

// The farthest that a material shows on the wrong side of the border, within `radius` of the y
// axis. A corner's material shows half way to the next corner.
double WorstStray(const Surface& surface, const BorderDistance& distance, double radius = 20) {
  double worst = 0;
  for (std::size_t t = 0; t < surface.triangles.size(); ++t) {
    const glm::dvec3 centroid = surface.Centroid(t);
    const auto& corners = surface.triangles[t];
    if (IsSliver(surface, t) || std::hypot(centroid.x, centroid.z) > radius) continue;
    for (const std::uint32_t corner : corners) {
      const double sign = surface.materials[corner] == kPaintedMaterial ? 1 : -1;
      worst = std::max(worst, sign * distance(centroid));
      for (const std::uint32_t other : corners) {
        worst = std::max(worst,
                         sign * distance((surface.points[corner] + surface.points[other]) / 2.0));
      }
    }
  }
  return worst;
}

std::size_t MixedTriangles(const Surface& surface) {
  return std::ranges::count_if(surface.triangles, [&](const auto& t) {
    const std::vector<unsigned>& of = surface.materials;
    return of[t[0]] != of[t[1]] || of[t[1]] != of[t[2]];
  });
}

v1::Brush BrushOfText(const std::string& text) {
  v1::Brush brush;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &brush)) << text;
  brush.set_material(kPaintedMaterial);
  return brush;
}

// Across the line through the origin that leads along (0.96, 0.28) in x and z.
double Across(glm::dvec3 p) { return 0.96 * p.z - 0.28 * p.x; }
double Along(glm::dvec3 p) { return 0.96 * p.x + 0.28 * p.z; }

// An upright slab on that line.
v1::Brush PaintedStripe(double half_width, double half_length = 60) {
  v1::Brush brush = BrushOfText("op: OP_PAINT box { center {} }");
  *brush.mutable_box()->mutable_half_extents() = ToVec3({half_length, 30, half_width});
  const double turn = -std::atan2(0.28, 0.96);
  brush.mutable_box()->mutable_rotation()->set_y(std::sin(turn / 2));
  brush.mutable_box()->mutable_rotation()->set_w(std::cos(turn / 2));
  return brush;
}

const v1::View kNearView = MakeView({0, 3, 0}, 30, 2);

TEST(Borders, APaintedLineIsStraightAndClosedWithEachMesher) {
  for (const std::string settings :
       {"", "mesher = 'marching_cubes'", "mesher = 'dual_contouring'", "mesher = 'surface_nets'",
        "midpoint = true", "simplify = 0.1"}) {
    SCOPED_TRACE(settings);
    const TestServer server(WorldText(kRolling, settings));
    Submit(server.client(), {PaintedStripe(1.7)});
    const BorderedView view(server.client(), kNearView);
    const auto distance = [](glm::dvec3 p) { return std::abs(Across(p)) - 1.7; };
    EXPECT_GT(WorstStray(view.plain.surface(), distance), kJagged);
    EXPECT_LT(WorstStray(view.drawn.surface(), distance), kStraight);
    EXPECT_EQ(MixedTriangles(view.drawn.surface()), 0);
    EXPECT_EQ(view.drawn.surface().OpenEdgesWithin({0, 3, 0}, 30), 0);
    EXPECT_NEAR(view.drawn.surface().Area(), view.plain.surface().Area(), 0.5);
  }
}

TEST(Borders, ALineThatIsThinnerThanACellIsWholeAndItsEndsAreSquare) {
  const TestServer server(WorldText("y"));
  Submit(server.client(), {PaintedStripe(0.1, 15)});
  BorderedView view(server.client(), kNearView);
  const auto box = [](double half_width, double half_length) {
    return [=](glm::dvec3 p) {
      return std::max(std::abs(Across(p)) - half_width, std::abs(Along(p)) - half_length);
    };
  };
  EXPECT_LT(WorstStray(view.drawn.surface(), box(0.1, 15), 14), kStraight);
  view.Settle(Submit(server.client(), {PaintedStripe(3.3, 16.4)}).last_seq());
  EXPECT_LT(WorstStray(view.drawn.surface(), box(3.3, 16.4)), 0.125);
  EXPECT_EQ(view.drawn.surface().OpenEdgesWithin({0, 3, 0}, 30), 0);
}

TEST(Borders, TheEdgeOfARoadIsStraightWhetherItIsFlushRaisedOrLevelledThroughHills) {
  struct Road {
    std::string field;
    std::string op;
    double height;
  };
  for (const auto& [field, op, height] : {Road{"y - 0.25", "OP_ADD", 0.25},
                                          {"y - 0.25", "OP_ADD", 0.33},
                                          {kRolling, "OP_LEVEL", 0.4}}) {
    SCOPED_TRACE(height);
    const TestServer server(WorldText(field));
    v1::Brush road = BrushOfText("op: " + op + " road { radius: 2.4 }");
    for (const double way : {-50, 50})
      *road.mutable_road()->add_points() = ToVec3({0.96 * way, height, 0.28 * way});
    Submit(server.client(), {road});
    const BorderedView view(server.client(), kNearView);
    const auto distance = [](glm::dvec3 p) { return std::abs(Across(p)) - 2.4; };
    EXPECT_GT(WorstStray(view.plain.surface(), distance), kJagged);
    // The mesh cuts the corner between a road and its bank.
    EXPECT_LT(WorstStray(view.drawn.surface(), distance), op == "OP_ADD" ? kStraight : 0.25);
  }
}

TEST(Borders, TheWorldsOwnAreStraightAcrossLevelsInEveryEncodingAndWithinABudget) {
  const TestServer server(WorldText(kRolling, "material = 'if(0.96 * z - 0.28 * x < 0, 8, 1)'"));
  const glm::dvec3 eye(0, 3, 0);
  for (const std::uint32_t budget : {0, 8000}) {
    std::optional<std::vector<std::array<double, 9>>> first;
    for (const v1::Encoding encoding :
         {v1::ENCODING_RAW, v1::ENCODING_LATTICE, v1::ENCODING_MESHOPT, v1::ENCODING_RAW_ZSTD}) {
      SCOPED_TRACE(v1::Encoding_Name(encoding) + " within " + std::to_string(budget));
      const BorderedView view(server.client(), MakeView(eye, 200, 1, budget), encoding);
      const Surface drawn = view.drawn.surface();
      EXPECT_LT(WorstStray(drawn, Across), kStraight);
      EXPECT_LT(WorstStray(drawn, Across, 200), 8 * kStraight);  // Cells of up to 8 m.
      EXPECT_EQ(MixedTriangles(drawn), 0);
      EXPECT_EQ(drawn.OpenEdgesWithin(eye, 200), 0);
      EXPECT_TRUE(budget == 0 || view.drawn.triangles() <= budget) << view.drawn.triangles();
      if (!first) first = drawn.Canonical();
      EXPECT_TRUE(drawn.Canonical() == *first);
    }
  }
}

TEST(Borders, AClientThatDoesNotAskSeesNoChangeAndOneThatDoesSeesPaintThatMovesNoVertex) {
  TestServer server(WorldText("y - 0.5"));
  Submit(server.client(), {SphereBrush(v1::OP_ADD, {9, 0, 9}, 3), PaintedStripe(1.7)});
  const Shown before = ShowOnce(server.client(), kNearView);
  const TempDir cache;
  BorderedView view(server.client(), kNearView, v1::ENCODING_LATTICE, cache.Path());
  EXPECT_TRUE(view.plain.surface().Canonical() == before.surface().Canonical());

  v1::Brush speck = SphereBrush(v1::OP_PAINT, {4.5, 0.5, -8}, 0.3);
  speck.set_material(kPaintedMaterial);
  const Hashes without_speck = view.drawn.hashes();
  view.Settle(Submit(server.client(), {speck}).last_seq());
  EXPECT_EQ(ShowOnce(server.client(), kNearView).hashes(), before.hashes());
  EXPECT_NE(view.drawn.hashes(), without_speck);

  server.Restart();
  const BorderedView again(server.client(), kNearView, v1::ENCODING_LATTICE, cache.Path());
  EXPECT_EQ(again.drawn.hashes(), view.drawn.hashes());
  EXPECT_TRUE(again.drawn.surface().Canonical() == view.drawn.surface().Canonical());
  EXPECT_LT(again.bytes_received(), view.bytes_received() / 2);
}

TEST(Borders, AnyBrushesLeaveTheSurfaceClosedAndEachTriangleOfOneMaterial) {
  const TestServer server(WorldText(kRolling, "material = '1 + 3 * value3(6, 2)'"));
  Random random(7);
  std::vector<v1::Brush> brushes;
  for (int i = 0; i < 120; ++i) {
    const v1::Op op = std::array{v1::OP_ADD, v1::OP_SUBTRACT, v1::OP_PAINT}[i % 3];
    brushes.push_back(
        SphereBrush(op, random.Point(40) * glm::dvec3(1, 0.1, 1), random.Between(0.2, 6)));
    brushes.back().set_material(1 + random.Below(8));
    if (i % 4 == 0 && op != v1::OP_PAINT) brushes.back().set_blend(1);
  }
  Submit(server.client(), brushes);
  const BorderedView view(server.client(), MakeView({0, 3, 0}, 90), v1::ENCODING_MESHOPT);
  EXPECT_GT(MixedTriangles(view.plain.surface()), 3000);
  EXPECT_EQ(MixedTriangles(view.drawn.surface()), 0);
  EXPECT_EQ(view.drawn.surface().OpenEdgesWithin({0, 3, 0}, 90), 0);
}

TEST(Borders, AChunkOfSpeckleIsLeftAsItIs) {
  const TestServer server(
      WorldText("max(simplex3(3, 1) - 0.5, length(x - 16, y - 16, z - 16) - 15)",
                "material = '1 + 7 * value3(1.3, 1)'"));
  const BorderedView view(server.client(), MakeView({16, 16, 16}, 20));
  EXPECT_GT(MixedTriangles(view.plain.surface()), 20'000);
  EXPECT_EQ(view.drawn.triangles(), view.plain.triangles());
}

TEST(Borders, ThoseThatNameATriangleThatIsNotThereAreRefused) {
  const Mesh mesh{{{{0, 0, 0}}, {{0, 0, 9}}, {{9, 0, 0}}}, {0, 1, 2}};
  v1::Borders borders;
  borders.add_replaced(0);
  EXPECT_THROW(WithBorders(mesh, borders), DecodeError);
  *borders.mutable_pieces() = EncodeMesh(mesh, v1::ENCODING_RAW);
  EXPECT_THAT(WithBorders(mesh, borders).indices, testing::ElementsAre(3, 4, 5));
  borders.add_replaced(1);
  EXPECT_THROW(WithBorders(mesh, borders), DecodeError);
}

}  // namespace
}  // namespace karst::test
