#include "karst/mesh_grid.h"

#include <numbers>

#include "karst/codec/grid.h"
#include "karst/codec/zstd_frame.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/models.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr double kTorus = 2 * std::numbers::pi * std::numbers::pi * 0.4 * 0.4;

double VolumeOf(const Model& model) {
  const GridSamples grid = DecodeGrid(GridFromMesh(model, 64));
  return std::ranges::count_if(grid.distances, [](int d) { return d < 0; }) *
         std::pow(grid.spacing, 3);
}

Model Flipped(Model model, std::size_t every = 1) {
  for (std::size_t i = 0; i < model.size(); i += every) std::swap(model[i][0], model[i][1]);
  return model;
}

Model Joined(Model a, const Model& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

TEST(MeshGrids, FlippedMissingAndRepeatedFacesDoNoHarm) {
  const Model torus = Torus(1, 0.4);
  Model holed;
  for (std::size_t i = 0; i < torus.size(); ++i) {
    if (i % 97 > 1) holed.push_back(torus[i]);
  }
  for (const Model& model : {torus, Flipped(torus), Flipped(torus, 2), Flipped(torus, 7), holed,
                             Flipped(holed, 3), Joined(torus, Flipped(torus))})
    EXPECT_NEAR(VolumeOf(model), kTorus, 0.02 * kTorus);
}

TEST(MeshGrids, PartsThatOverlapAreJoinedAndACavityStaysHollow) {
  const Model first = Cuboid({0, 0, 0}, {4, 4, 4});
  const Model second = Cuboid({2, 1, 1}, {8, 3, 3});
  const Model cavity = Flipped(Cuboid({1, 1, 1}, {3, 3, 3}));
  EXPECT_NEAR(VolumeOf(Joined(first, second)), 64 + 16, 0.1);
  EXPECT_NEAR(VolumeOf(Joined(first, Flipped(second))), 64 + 16, 0.1);
  EXPECT_NEAR(VolumeOf(Joined(first, Cuboid({4, 0, 0}, {8, 4, 4}))), 128, 0.1);
  EXPECT_NEAR(VolumeOf(Joined(first, cavity)), 64 - 8, 0.1);
  EXPECT_NEAR(VolumeOf(Flipped(Joined(first, cavity))), 64 - 8, 0.1);
  EXPECT_NEAR(VolumeOf(Model(first.begin() + 2, first.end())), 64, 0.1) << "a side is open";
}

TEST(MeshGrids, BlocksThatTouchAreOneSolidHoweverTheirFacesAreCut) {
  Random random(1);
  for (int round = 0; round < 12; ++round) {
    Model model;
    int count = 0;
    for (int i = 0; i < 27; ++i) {
      // The corners are always there, for the same lattice. One model is whole, and one is hollow.
      const bool is_corner = i == 0 || i == 26;
      if (round == 1 ? i == 13 : round > 1 && !is_corner && random.Below(3) == 0) continue;
      const glm::dvec3 low = 4 * glm::ivec3(i % 3, i / 3 % 3, i / 9);
      Model block = Cuboid(low, low + 4.0);
      // Mirrored, so that its diagonals run the other way.
      for (auto& corners :
           round % 3 == 2 && random.Below(2) == 0 ? std::span(block) : std::span(block).first(0)) {
        for (glm::dvec3& corner : corners) corner.x = 2 * low.x + 4 - corner.x;
        std::swap(corners[0], corners[1]);
      }
      model = Joined(model, block);
      ++count;
    }
    if (round == 6) model = Joined(model, Flipped(model));
    const GridSamples grid = DecodeGrid(GridFromMesh(round == 9 ? Flipped(model) : model, 24));
    EXPECT_EQ(std::ranges::count_if(grid.distances, [](int d) { return d < 0; }), 512 * count)
        << round;
    if (round > 0) continue;
    EXPECT_EQ(grid.distances[grid.IndexOf(glm::ivec3(10))], -GridSamples::kFar)
        << "no joint is left";
  }
}

TEST(MeshGrids, AWavySheetIsRefusedAndADomeIsNot) {
  const auto sheet = [](const std::function<glm::dvec3(double, double)>& at) {
    Model model;
    for (int i = 0; i < 32 * 32; ++i) {
      const auto p = [&](int u, int v) {
        return at((i % 32 + u) / 32.0, (int{i / 32} + v) / 32.0);
      };
      model.push_back({p(0, 0), p(0, 1), p(1, 1)});
      model.push_back({p(0, 0), p(1, 1), p(1, 0)});
    }
    return model;
  };
  for (const double height : {0.02, 0.1, 0.4}) {
    for (const double waves : {7.0, 13.0, 25.0}) {
      const Model wavy = sheet([&](double u, double v) {
        return glm::dvec3(u, height * std::sin(waves * u) * std::cos(waves * v), v);
      });
      EXPECT_THAT(ErrorOf([&] { GridFromMesh(wavy, 48); }), HasSubstr("no inside"))
          << height << " " << waves;
    }
  }
  const Model dome = sheet([](double u, double v) {
    const double turn = 2 * std::numbers::pi * (u < 1 ? u : 0);
    const double rise = std::numbers::pi / 2 * v;
    return glm::dvec3(std::cos(turn) * std::cos(rise), std::sin(rise),
                      std::sin(turn) * std::cos(rise));
  });
  EXPECT_NEAR(VolumeOf(dome), 2 * std::numbers::pi / 3, 0.06);
}

TEST(MeshGrids, AMeshWithNoInsideIsRefused) {
  const Model cube = Cuboid({0, 0, 0}, {4, 4, 4});
  const Model slanted = {{glm::dvec3(4, 0, 0), {0, 4, 0}, {0, 0, 4}}};
  for (const Model& sheet : {Model(cube.begin(), cube.begin() + 2), slanted})
    EXPECT_THAT(ErrorOf([&] { GridFromMesh(sheet); }), HasSubstr("no inside"));
  EXPECT_THAT(ErrorOf([&] { GridFromMesh({}); }), HasSubstr("no triangles"));
  EXPECT_THAT(ErrorOf([&] { GridFromMesh(Cuboid({}, {1, NAN, 1})); }), HasSubstr("not finite"));
}

TEST(MeshGrids, AGridIsRefusedUnlessItHasItsStatedSize) {
  const v1::Grid good = GridFromMesh(Torus(1, 0.4), 16);
  const auto error_with = [&](const auto& change) {
    v1::Grid grid = good;
    change(grid);
    return ErrorOf([&] { DecodeGrid(grid); });
  };
  const std::string bomb = Compress(std::string(64 << 20, 0));
  EXPECT_THAT(error_with([&](v1::Grid& g) { g.set_distances(bomb); }),
              HasSubstr("as its size says"));
  EXPECT_THAT(error_with([&](v1::Grid& g) { g.set_materials(bomb); }),
              HasSubstr("materials are not"));
  EXPECT_THAT(error_with([](v1::Grid& g) { g.set_size_x(g.size_x() + 1); }),
              HasSubstr("as its size says"));
  EXPECT_THAT(error_with([](v1::Grid& g) { g.set_size_y(UINT32_MAX); }),
              HasSubstr("4194304 in all"));
  EXPECT_THAT(error_with([](v1::Grid& g) { g.set_spacing(NAN); }), HasSubstr("spacing"));
  for (std::size_t size = 0; size < good.distances().size(); ++size) {
    ASSERT_THAT(error_with([&](v1::Grid& g) { g.mutable_distances()->resize(size); }),
                HasSubstr("zstd frame"));
  }
}

}  // namespace
}  // namespace karst::test
