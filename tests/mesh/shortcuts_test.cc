// The kernels share work between neighbouring points, and skip what bounds decide. The model here
// does neither: it asks the CPU's field at every point.
#include <bit>

#include "karst/codec/mesh.h"
#include "server/gpu/context.h"
#include "server/kernels/mesher.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

struct FieldCase {
  const char* name;
  const char* text;
};

class Shortcuts : public testing::TestWithParam<FieldCase> {
 protected:
  // `steps` are 512ths of a cell, from the chunk's corner.
  float At(const ChunkKey& key, glm::ivec3 steps) const {
    const glm::dvec3 cells = glm::dvec3(steps) * std::ldexp(1.0 / kMeshSteps, key.level);
    return rig_.world.definition().field.At(PositionAt(glm::dvec3(key.origin()) + cells));
  }

  int WrongSigns(const ChunkKey& key, const ChunkMesh& mesh) const {
    int wrong = 0;
    for (int i = 0; i < 33 * 33 * 33; ++i) {
      const float value = At(key, glm::ivec3(i % 33, i / 33 / 33, i / 33 % 33) * kMeshSteps);
      const bool is_solid = (mesh.signs[i % (33 * 33)] >> (i / 33 / 33) & 1) != 0;
      wrong += is_solid != (value < 0) ? 1 : 0;
    }
    return wrong;
  }

  // In 256ths of a cell, from where eight halvings of its edge end.
  int OffsetOf(const ChunkKey& key, glm::ivec3 position) const {
    const glm::ivec3 low = position / kMeshSteps * kMeshSteps;
    const glm::ivec3 along = glm::sign(position - low);
    int t = 0;
    for (int bit = 128; bit > 0; bit /= 2) {
      if ((At(key, low + along * (2 * (t + bit) - 1)) < 0) == (At(key, low) < 0)) t += bit;
    }
    const glm::ivec3 apart = glm::abs(low + along * 2 * std::max(t, 1) - position);
    return (apart.x + apart.y + apart.z) / 2;
  }

  // From the differences across one cell, turned out of the solid as the kernel turns them.
  glm::vec3 NormalAt(const ChunkKey& key, glm::ivec3 position) const {
    glm::vec3 normal(0);
    for (int axis = 0; axis < 3; ++axis) {
      glm::ivec3 half(0);
      half[axis] = kMeshSteps / 2;
      normal[axis] = At(key, position + half) - At(key, position - half);
    }
    const glm::ivec3 low = position / kMeshSteps * kMeshSteps;
    const glm::vec3 outward(glm::sign(position - low) * (At(key, low) < 0 ? 1 : -1));
    normal -= outward * std::min(glm::dot(normal, outward), 0.0F);
    return normal == glm::vec3(0) ? outward : glm::normalize(normal);
  }

  double DegreesOff(const ChunkKey& key, const MeshVertex& vertex) const {
    const float cosine =
        glm::dot(NormalAt(key, vertex.position), UnpackNormal(std::bit_cast<Vertex>(vertex)));
    return glm::degrees(std::acos(std::min(cosine, 1.0F)));
  }

  Rig rig_{GetParam().text};
};

TEST_P(Shortcuts, KeepEverySignVertexAndNormal) {
  for (const ChunkKey& key :
       {ChunkKey{0, {0, 0, 0}}, ChunkKey{0, {-70'000, -1, 90'001}}, ChunkKey{1, {-1, 0, 2}},
        ChunkKey{2, {3, 0, -2}}, ChunkKey{3, {1, -1, -1}}, ChunkKey{6, {0, 0, 0}}}) {
    SCOPED_TRACE(testing::Message() << "level " << key.level << ", x " << key.index.x);
    const auto order = rig_.Fetch({{key}});
    const ChunkMesh& mesh = order->chunk(0).mesh();
    ASSERT_GT(mesh.vertices.size(), 100);
    EXPECT_EQ(WrongSigns(key, mesh), 0);
    int farthest = 0;
    double degrees = 0;
    const std::size_t stride = 1 + mesh.vertices.size() / 2000;
    std::size_t count = 0;
    for (std::size_t i = 0; i < mesh.vertices.size(); i += stride, ++count) {
      farthest = std::max(farthest, OffsetOf(key, mesh.vertices[i].position));
      degrees += DegreesOff(key, mesh.vertices[i]);
    }
    EXPECT_EQ(farthest, 0);
    // Packing alone accounts for a third of a degree.
    EXPECT_LT(degrees / count, 0.5);
  }
}

// Where they end up depends on their normals.
TEST_P(Shortcuts, KeepTheVerticesThatSlideAwayFromASeam) {
  int count = 0;
  for (int i = 0; i < 12; ++i) {
    const ChunkKey key{1 + i % 3, {i / 3 - 2, -(i % 2), 1}};
    const auto order = rig_.Fetch({{key}, {key, FaceBit(0, 0)}});
    const std::vector<MeshVertex>& plain = order->chunk(0).mesh().vertices;
    const std::vector<MeshVertex>& squeezed = order->chunk(1).mesh().vertices;
    ASSERT_GE(squeezed.size(), plain.size());
    for (std::size_t v = 0; v < plain.size(); ++v) {
      const glm::ivec3 from(plain[v].position);
      // Near the other faces a slide is cut short.
      if (from.x >= kMeshSteps || std::min(from.y, from.z) < kMeshSteps ||
          std::max(from.y, from.z) > 31 * kMeshSteps)
        continue;
      const glm::vec3 normal = NormalAt(key, from);
      const glm::vec3 push(static_cast<float>(kMeshSteps - from.x) / 2, 0, 0);
      const glm::ivec3 to = from + glm::ivec3(push - normal * glm::dot(push, normal));
      const glm::ivec3 apart = glm::abs(glm::ivec3(squeezed[v].position) - to);
      ASSERT_LE(std::max({apart.x, apart.y, apart.z}), kMeshSteps / 256) << "chunk " << i;
      ++count;
    }
  }
  EXPECT_GT(count, 300);
}

// Neighbours share vertices, whichever kernels their batches happen to need.
TEST_P(Shortcuts, GiveTheSameBytesInEveryVariantOfTheKernels) {
  Brush blended = Add(Sphere{Metres(9000), 1});
  blended.blend = 1;
  rig_.Apply({Add(Sphere{Metres(-9000), 1}), blended});
  const Snapshot snapshot = rig_.world.snapshot();
  const auto with_brush_at = [&](double cells) {
    const Aabb around{glm::dvec3(cells - 9), glm::dvec3(cells + 9)};
    return UnculledJob({}, snapshot.brushes().Affecting(around));
  };
  const ChunkJob companions[] = {{{{.level = 12}}}, with_brush_at(-9000), with_brush_at(9000)};
  ASSERT_EQ(companions[1].brushes(), Brushes::kPlain);
  ASSERT_EQ(companions[2].brushes(), Brushes::kAny);

  const gpu::Context context;
  const Kernels kernels(snapshot.definition());
  Mesher mesher(kernels);
  for (int level = 0; level <= 1; ++level) {
    const ChunkJob job{{{level, {0, -1, 0}}, level == 0 ? 0 : FaceBit(2, 1)}};
    const ChunkMesh alone = mesher.Mesh(std::array{&job}).front();
    ASSERT_GT(alone.vertices.size(), 100);
    for (const ChunkJob& companion : companions) {
      EXPECT_TRUE(mesher.Mesh(std::array{&job, &companion}).front() == alone)
          << "level " << level << ", companion " << &companion - companions;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Fields, Shortcuts,
    testing::Values(FieldCase{"Blobs", "0.55 - value3(40, 6)"},
                    // At level 1, the shortest wavelengths are exactly four cells, two and one.
                    FieldCase{"WholeWavelengths", "value3(16, 4) - value3(64, 1) + y / 99"},
                    // On many edges, rounding decides the last halvings.
                    FieldCase{"AlmostLevel",
                              "value3(9000, 2) - value3(9000.01, 2) + (value3(12, 2) - 0.5) / 500"},
                    FieldCase{"MostlyShared",
                              "n = value3(30, 4)\n"
                              "smax(y / 40 + sqrt(n) * perlin2(40, 1) - 0.3, "
                              "abs(n - perlin3(50, 1)) - 0.2 + smoothstep(0.4, 0.6, n) / 9, 0.1)"},
                    FieldCase{"Overhangs",
                              "smax(y - 6 * (perlin2(50, 3) - 0.5) + 30 * (value3(19, 3) - 0.5), "
                              "4 - 60 * length(perlin3(70, 1) - 0.5, value3(33, 1) - 0.5), 3)"},
                    FieldCase{
                        "EveryBoundedStep",
                        "n = simplex3(23, 2)\n"
                        "min(y / 3 + 9 * (n - 0.5) * (1 + smoothstep(-9, 30, -y)) + sin(y) * n, "
                        "abs(y - 20) + sqrt(n) * 9 - 7 + 9 * if(n > 0.6, 1, 0) + n * n)"}),
    [](const auto& each) { return each.param.name; });

}  // namespace
}  // namespace karst::test
