#include "server/selftest/scenes.h"

#include <fmt/format.h>

#include "server/sculpt/copy.h"
#include "server/sculpt/smoothing.h"

namespace karst::selftest {
namespace {

// It has bounds, costly columns, and noises of two and three dimensions.
constexpr char kHalfPlanet[] = R"(
hills = 9 * simplex2(60, 2) + 5 * perlin3(25, 1) + 4 * ridged2(40, 1) + 2 * value3(22, 3)
max(length(x, y, z) - 6371000, y) + 10 - hills - sin(x / 9)
)";

constexpr char kHeightmaps[] = R"(
cubic = heightmap("a.r16", 3, 0.0002)
monotone = heightmap("a.r16", "scale=0.0001 pixel=4x5 x=-70 z=-60.5 filter=monotone")
linear = heightmap("a.r16", "scale=0.0001 pixel=7x6 x=-90 z=-80 filter=linear")
y + 12 - cubic - monotone - linear
)";

constexpr char kOtherSteps[] = R"(
hills = 9 * pow(value2(50, 2), 1.3) + 7 * smoothstep(0.2, 0.8, perlin2(40, 2)) / (1 + abs(x) / 99)
caves = 30 * sqrt(simplex3(45, 2)) + 3 * ridged3(60, 1) + if(x > 300, 2, 0) + sin(y / 7)
smin(y + 8 - hills, caves - 19, 3)
)";

// The same half of a planet, with what moves the point or needs doubles far away. Each mod is
// folded into a zigzag, because a cliff has no normal that the mesh and C++ could agree on.
constexpr char kWarpedPlanet[] = R"(
bend = 20 * value2(45, 1)
terraces = curve(shift(cellular2(33, 1), bend, 0, -bend), 0, 0, 0.3, 1, 0.6, 6, 1, 5)
tiles = shift(heightmap("a.r16", 3, 0.0001), abs(mod(x, 180) - 90) - x, 0, abs(mod(z, 140) - 70) - z)
lumps = 4 * exp(-2 * shift(cellular3(21, 1), 0, bend, y / 3))
waves = 2 * sin(2e5 * atan2(z, x + 3e6)) + slope(bend) / 9 + abs(mod(bend, 8) - 4) / 4
max(length(x, y, z) - 6371000, y) + 10 - terraces - tiles - lumps - waves
)";

// Where the three kinds of brush lie, apart from each other, so that each variant of the kernels
// gets chunks of its own. Those with blends and curves are at the centre.
constexpr Metres kPlainPlace(-41, 1, 31);
constexpr Metres kSculptedPlace(45, 4, -45);

std::string WavyHeights(const std::string& path) {
  if (path != "a.r16") throw std::invalid_argument("no such file: " + path);
  constexpr int kSide = 32;
  std::string bytes;
  for (int i = 0; i < kSide * kSide; ++i) {
    const int row = i / kSide;
    const auto height = static_cast<int>(30000 + 9000 * std::sin(i % kSide * 0.7 + row * 0.2) +
                                         8000 * std::cos(row * 0.6));
    bytes += {static_cast<char>(height & 255), static_cast<char>(height >> 8)};
  }
  return bytes;
}

std::shared_ptr<const WorldDefinition> WorldOf(std::string_view field,
                                               std::string_view settings = "") {
  return ParseWorld(fmt::format("cell_size = 1\nfield = '''{}'''\n{}", field, settings), "selftest",
                    WavyHeights);
}

std::shared_ptr<const Grid> Decoded(const v1::Grid& grid) {
  return std::make_shared<Grid>(DecodeGrid(grid));
}

std::vector<Brush> BrushesAround(const Snapshot& ground, Metres at) {
  using enum BrushOp;
  using enum Tube::Kind;
  const auto p = [&](double x, double y, double z) { return at + Metres(x, y, z); };
  const glm::dquat tilt = glm::angleAxis(0.6, glm::normalize(glm::dvec3(1, 2, 3)));
  const auto copy = Decoded(CopyTerrain(ground, {p(-5, -6, -4), p(4, 5, 5)}));
  return {{kAdd, Sphere{p(-40, 0, 30), 6.3}, 0, 5},
          {kSubtract, Box{p(-42, 2, 33), {3.2, 4.1, 2.7}}},
          // Two blocks in a hollow. The face that they share is on the lattice, and so in doubt.
          {kSubtract, Box{p(-48, 20, 20), {6.3, 5.2, 5.4}}},
          {kAdd, Box{p(-50, 20, 20), {2, 1.7, 2.4}}},
          {kAdd, Box{p(-46, 20, 20), {2, 1.7, 2.4}}},

          {kSubtract, Sphere{p(0, 0, 0), 7.7}, 2},
          {kAdd, Box{p(9, 1, -6), {4.2, 3.1, 2.3}, tilt}},
          {kAdd, Ellipsoid{p(6, -2, 9), {5.5, 2.5, 3.5}, tilt}, 1.5},
          {kSubtract, Cylinder{p(-6, -9, -5), p(12, 6, -3), 2.2}, 0, 4},
          {kAdd, Tube{kSpline, {p(-4, 3, 0), p(3, 6, 2), p(10, 2, 8)}, 1.7}},
          {kAdd, Tube{kRoad, {p(-3, 1, -12), p(6, 2, -13), p(14, 0, -9)}, 2.5}},
          {kPaint, Sphere{p(-12, 0, 12), 9}, 0, 6},

          {kLevel, Sphere{p(50, 3.3, -40), 2.6}, 0, 7, {50, 5}},
          {kLevel,
           Tube{kRoad, {p(36, 2.2, -37), p(41, 3.1, -41), p(44, 4.3, -46)}, 1.4},
           0,
           8,
           {60, 4}},
          {kSubtract, Sphere{p(47, 19, -50), 9.2}},
          {kAdd, Stamp{copy, p(43, 14.4, -54), tilt, 0.9}},
          {kAdd, Box{p(52, 19, -47), Metres(2.2)}},
          {kSmooth, Sphere{p(52, 20, -46), 4.5}},
          {kRestore, Sphere{p(40, 12, -50), 4.3}},
          {.op = kSubtract,
           .shape = Sphere{p(54, 0, -56), 5.2},
           .within = {{p(53.4, -9, -99), p(99, 9, 0)}}}};
}

}  // namespace

std::shared_ptr<const WorldDefinition> HalfPlanet(MesherKind mesher, bool midpoint) {
  return WorldOf(kHalfPlanet, fmt::format("material = 'if(value2(30, 1) > 0.5, sand, rock)'\n"
                                          "mesher = '{}'\nmidpoint = {}\n",
                                          NameOf(mesher), midpoint));
}

std::shared_ptr<const WorldDefinition> WarpedPlanet() { return WorldOf(kWarpedPlanet); }

Snapshot WithBrushes(const std::shared_ptr<const WorldDefinition>& definition) {
  World world(definition);
  for (const Site& site : {kOrigin, kPlanet}) {
    for (Brush& brush : BrushesAround(Snapshot(definition), site.center)) {
      const Snapshot before = world.snapshot();
      if (brush.op == BrushOp::kSmooth) {
        const auto& dab = std::get<Sphere>(brush.shape);
        const Dab made = Smooth(Region(before, SmoothingBox(dab, 1)), dab).value();
        brush.smoothed.emplace(made.terrain, made.spared);
      }
      const Revision seq = before.revision() + 1;
      world.Apply(seq, {}, std::vector<World::Arrival>{{{seq, CompileBrush(brush, 1)}}});
    }
  }
  return world.snapshot();
}

std::vector<ChunkSpec> ChunksAt(const Site& site) {
  std::vector<ChunkSpec> specs = {{ChunkKey::Containing(site.center + kPlainPlace, 0)},
                                  {ChunkKey::Containing(site.center + kSculptedPlace, 0)}};
  const Aabb box = Aabb{site.center, site.center}.Grown(kChunkCells / 2.0);
  for (int corner = 0; corner < 8; ++corner)
    specs.push_back({ChunkKey::Containing(box.Corner(corner), 0)});
  // The coarsest fine level, and one at which some wavelengths are below a cell.
  for (const int level : {2, 4}) specs.push_back({ChunkKey::Containing(site.center, level)});
  return specs;
}

std::vector<NamedWorld> OtherFields() {
  return {{"heightmaps", WorldOf(kHeightmaps)}, {"other noises and steps", WorldOf(kOtherSteps)}};
}

}  // namespace karst::selftest
