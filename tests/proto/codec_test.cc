#include <glm/geometric.hpp>
#include <set>

#include "karst/codec/zstd_frame.h"
#include "karst/text/text.h"
#include "server/calls/terrain_messages.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

class Codec : public testing::TestWithParam<v1::Encoding> {
 protected:
  v1::Chunk Encode(const std::string& field, const ChunkSpec& spec, v1::Encoding encoding) {
    if (!rig_) rig_.emplace(field);
    return PackChunk(spec.key, rig_->Fetch({spec})->chunk(0), encoding);
  }

  static Surface Decode(const v1::Chunk& chunk) {
    Surface surface;
    Append(surface, chunk.key(), DecodeMesh(chunk), 1);
    return surface;
  }

  std::optional<Rig> rig_;
};

TEST_P(Codec, KeepsEveryTriangle) {
  for (const std::uint32_t seams : {0, 1, 0b101010, 63}) {
    const ChunkSpec spec{{1, {-1, 0, 2}}, seams};
    const v1::Chunk chunk = Encode("0.5 - value3(30, 4)", spec, GetParam());
    EXPECT_EQ(chunk.encoding(), GetParam());
    EXPECT_GT(chunk.triangle_count(), 1000);
    EXPECT_TRUE(Decode(chunk).Canonical() ==
                Decode(Encode("", spec, v1::ENCODING_RAW)).Canonical());
  }
}

TEST_P(Codec, RefusesEveryTruncationAndSurvivesDamage) {
  const v1::Chunk good = Encode("length(x, y, z) - 7.3", {{1, {0, 0, 0}}, 1}, GetParam());
  for (std::size_t size = 0; size < good.data().size(); ++size) {
    v1::Chunk cut = good;
    cut.mutable_data()->resize(size);
    EXPECT_THROW(DecodeMesh(cut), DecodeError) << size;
  }
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    v1::Chunk bad = good;
    (*bad.mutable_data())[random.Below(good.data().size())] ^= 1 << random.Below(8);
    if (round % 4 == 0) bad.set_vertex_count(random.Below(2 * good.vertex_count()));
    try {
      const Mesh mesh = DecodeMesh(bad);
      ASSERT_LT(std::ranges::max(mesh.indices), mesh.vertices.size());
    } catch (const DecodeError& error) {
      ASSERT_THAT(error.what(), StartsWith("bad chunk: "));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Encodings, Codec,
                         testing::Values(v1::ENCODING_MESHOPT, v1::ENCODING_RAW,
                                         v1::ENCODING_LATTICE, v1::ENCODING_RAW_ZSTD),
                         [](const auto& each) { return v1::Encoding_Name(each.param); });

TEST(Meshopt, KeepsASoupWithRepeatedEdgesAndVerticesThatNothingUses) {
  const auto canonical = [](const v1::Chunk& chunk) {
    std::multiset<std::array<int, 3>> triangles;
    const Mesh mesh = DecodeMesh(chunk);
    for (std::size_t i = 0; i < mesh.indices.size(); i += 3) {
      const auto at = [&](int k) { return int{mesh.vertices[mesh.indices[i + k]].position[0]}; };
      triangles.insert(std::min({std::array{at(0), at(1), at(2)}, std::array{at(1), at(2), at(0)},
                                 std::array{at(2), at(0), at(1)}}));
    }
    return triangles;
  };
  Random random(1);
  for (int round = 0; round < 300; ++round) {
    Mesh soup;
    const int vertices = 1 + random.Below(40);
    for (int i = 0; i < vertices; ++i)
      soup.vertices.push_back({{static_cast<std::int16_t>(i), 1, 1}});
    soup.indices.resize(std::size_t{3} * (1 + random.Below(150)));
    for (std::uint32_t& index : soup.indices) index = random.Below(vertices);
    ASSERT_EQ(canonical(EncodeMesh(soup, v1::ENCODING_MESHOPT)),
              canonical(EncodeMesh(soup, v1::ENCODING_RAW)));
  }
}

TEST(Meshopt, KeepsAChunkWithMoreTrianglesThanSixteenBitsCanCount) {
  Rig rig("value3(0.7, 1) - 0.5");
  const auto order = rig.Fetch({{}});
  ASSERT_GT(order->chunk(0).mesh().indices.size() / 3, 1 << 16);
  std::array<Surface, 2> surfaces;
  for (const v1::Encoding encoding : {v1::ENCODING_RAW, v1::ENCODING_MESHOPT}) {
    const v1::Chunk chunk = PackChunk({}, order->chunk(0), encoding);
    Append(surfaces[encoding == v1::ENCODING_RAW], chunk.key(), DecodeMesh(chunk), 1);
  }
  EXPECT_TRUE(surfaces[0].Canonical() == surfaces[1].Canonical());
}

TEST(Meshopt, KeepsEveryByteOfEveryVertex) {
  Random random(1);
  for (const int count : {3, 15, 255, 258, 900}) {
    Mesh mesh;
    std::array<std::uint8_t, sizeof(Vertex)> bytes{};
    for (int i = 0; i < count; ++i) {
      // Each byte has steps of its own size, and now and then a leap.
      for (int k = 0; k < std::ssize(bytes); ++k)
        bytes[k] += random.Below(20) == 0 && k % 3 == 0 ? random.Below(256)
                                                        : random.Below(1 + k * k / 3) - k * k / 6;
      mesh.vertices.push_back(std::bit_cast<Vertex>(bytes));
      mesh.indices.push_back(i);
    }
    EXPECT_TRUE(DecodeMesh(EncodeMesh(mesh, v1::ENCODING_MESHOPT)) == mesh) << count;
  }
}

TEST(Lattice, KeepsMaterialsAndNearlyTheNormals) {
  Rig rig("0.55 - value3(25, 4)", "material = '1 + 4 * value2(20, 1)'");
  const ChunkSpec spec{{1, {0, 0, 0}}, 0b100110};
  const auto order = rig.Fetch({spec});
  const Mesh exact = DecodeMesh(PackChunk(spec.key, order->chunk(0), v1::ENCODING_RAW));
  const Mesh lattice = DecodeMesh(PackChunk(spec.key, order->chunk(0), v1::ENCODING_LATTICE));
  ASSERT_TRUE(lattice.indices == exact.indices);
  double degrees = 0;
  for (std::size_t i = 0; i < exact.vertices.size(); ++i) {
    ASSERT_EQ(lattice.vertices[i].material, exact.vertices[i].material);
    degrees += glm::degrees(
        glm::distance(UnpackNormal(lattice.vertices[i]), UnpackNormal(exact.vertices[i])));
  }
  EXPECT_LT(degrees / exact.vertices.size(), 3);
}

TEST(Lattice, ServesEveryPatternOfCornersAndChunksThatAViewHasSimplified) {
  Rig rig("value3(0.7, 1) - 0.5");
  for (const int grade : {0, 3}) {
    const auto order = rig.Fetch({{.grade = grade}});
    const v1::Chunk chunk = PackChunk({}, order->chunk(0), v1::ENCODING_LATTICE);
    EXPECT_EQ(chunk.encoding(), v1::ENCODING_LATTICE);
    EXPECT_TRUE(DecodeMesh(chunk).indices == order->chunk(0).mesh().indices);
  }
}

TEST(Lattice, GivesWayForSignsThatAreNotTheMeshsOwn) {
  Rig rig("y - 5 - x / 3");
  const auto order = rig.Fetch({{}});
  std::vector<std::uint64_t> signs = order->chunk(0).mesh().signs;
  const Mesh mesh = DecodeMesh(PackChunk({}, order->chunk(0), v1::ENCODING_RAW));
  EXPECT_EQ(EncodeMesh(mesh, v1::ENCODING_LATTICE, signs).encoding(), v1::ENCODING_LATTICE);
  signs[500] >>= 1;
  EXPECT_EQ(EncodeMesh(mesh, v1::ENCODING_LATTICE, signs).encoding(), v1::ENCODING_MESHOPT);
  EXPECT_EQ(EncodeMesh(mesh, v1::ENCODING_LATTICE).encoding(), v1::ENCODING_MESHOPT);
}

TEST(Lattice, IsNotChosenForWorldsThatItCannotServe) {
  const auto encoding = [](const std::string& settings) {
    v1::WatchRequest request;
    request.add_encodings(v1::ENCODING_LATTICE);
    return ChooseEncoding(request.encodings(), *MakeWorld("y", settings));
  };
  EXPECT_EQ(encoding(""), v1::ENCODING_LATTICE);
  EXPECT_EQ(encoding("simplify = 0.1"), v1::ENCODING_MESHOPT);
  EXPECT_EQ(encoding("mesher = 'surface_nets'"), v1::ENCODING_MESHOPT);
}

TEST(Text, EveryEncodingAndLineEndGivesTheSameText) {
  using namespace std::string_literals;
  for (const std::string& bytes :
       {"a\xC3\xA9\nb"s, "\xEF\xBB\xBF\x61\xC3\xA9\r\nb"s, "a\xC3\xA9\rb"s,
        "\xFF\xFE\x61\0\xE9\0\r\0\n\0b\0"s, "\xFE\xFF\0a\0\xE9\0\n\0b"s, "a\0\xE9\0\n\0b\0"s,
        "\xFF\xFE\0\0a\0\0\0\xE9\0\0\0\n\0\0\0b\0\0\0"s}) {
    EXPECT_EQ(DecodeText(bytes), "a\xC3\xA9\nb");
  }
  EXPECT_THAT(ErrorOf([] { DecodeText("\xFF\xFE\x61\0b"s); }), HasSubstr("UTF-16"));
}

TEST(Codec, TheLatticeExampleOfTheProtocolPageDecodes) {
  std::string signs(5445, '\0');
  signs[0] = signs[33] = 1;
  v1::Chunk chunk;
  chunk.set_encoding(v1::ENCODING_LATTICE);
  chunk.set_vertex_count(3);
  chunk.set_triangle_count(1);
  chunk.set_data(Compress(signs) + Compress("\x40\x40\x40") + Compress(std::string(1, '\0')) +
                 Compress("\x02" + std::string(6, '\0')) + Compress("\x01\x01\x01"));
  const Mesh expected{
      {{{0, 128, 0}, {42, 42}, 1}, {{128, 0, 0}, {42, 42}, 1}, {{0, 0, 128}, {42, 42}, 1}},
      {1, 0, 2}};
  EXPECT_TRUE(DecodeMesh(chunk) == expected);
}

}  // namespace
}  // namespace karst::test
