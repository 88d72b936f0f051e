#include "karst/mesh_grid.h"

#include <numbers>

#include "karst/codec/grid.h"
#include "karst/codec/zstd_frame.h"
#include "tests/support/expect.h"
#include "tests/support/models.h"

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
