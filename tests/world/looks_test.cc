#include <gmock/gmock.h>

#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr char kLawn[] = "[[materials]]\nname = 'lawn'\ncolor = '#00ff00'\n";

std::string GreyPng(int width, int grey = 0) {
  return MakePng16(width, 1, [=](int, int) { return grey; });
}

// It has only the description, which is all that the server reads.
std::string GlbOf(const std::string& more = "", int corners = 3) {
  const std::string json = "{" + more + R"("nodes": [{"mesh": 0}, {"mesh": 0}],
      "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}], "accessors": [{"count": )" +
                           std::to_string(corners) + "}]}";
  const auto word = [](std::uint32_t n) { return std::string(reinterpret_cast<char*>(&n), 4); };
  return "glTF" + word(2) + word(20 + json.size()) + word(json.size()) + "JSON" + json;
}

std::shared_ptr<const WorldDefinition> WorldWithLooks(const std::string& text, const Files& files) {
  return ParseWorld("field = 'y'\n" + text, "w.toml", [&](const std::string& path) {
    if (!files.contains(path)) throw std::runtime_error("no such file");
    return files.at(path);
  });
}

TEST(LooksTable, AFileIsKeptOnceAndSlopesWithAColourOfTheirOwnKeepIt) {
  const Files files = {{"a.png", GreyPng(4)}, {"same.png", GreyPng(4)}, {"m.glb", GlbOf()}};
  const auto world = WorldWithLooks(std::string(kLawn) + R"(texture = 'a.png'
          [[materials]]
          name = 'heath'
          color = '#00ff00'
          steep_color = '#777777'
          texture = 'same.png'
          texture_size = 2.5
          [models]
          pine = 'm.glb'
          'old chest' = { file = 'm.glb', scale = 0.5 })",
                                    files);
  const WorldLooks& looks = *world->looks;
  EXPECT_EQ(looks.files.size(), 2);
  EXPECT_EQ(looks.files.at(looks.textures[0].steep), files.at("a.png"));
  EXPECT_EQ(looks.textures[1].level, looks.textures[0].level);
  EXPECT_EQ(looks.textures[1].steep, 0);
  EXPECT_EQ(looks.textures[1].size, 2.5);
  EXPECT_EQ(looks.files.at(looks.models.at("pine").file), files.at("m.glb"));
  EXPECT_EQ(looks.models.at("old chest").scale, 0.5);
  EXPECT_EQ(TerrainDifference(*WorldWithLooks(kLawn, {}), *world), std::nullopt);
}

TEST(LooksTable, ABadFileIsNamedWithItsLineAndItsFault) {
  const auto of_texture = [](const std::string& bytes) {
    return ErrorOf([&] { WorldWithLooks(kLawn + std::string("texture = 'f'"), {{"f", bytes}}); });
  };
  const auto of_model = [](const std::string& bytes) {
    return ErrorOf([&] { WorldWithLooks("[models]\npine = 'f'", {{"f", bytes}}); });
  };
  EXPECT_EQ(of_texture("GIF89a"), "w.toml:5:11: cannot use \"f\": it is neither PNG nor JPEG");
  EXPECT_THAT(of_texture(GreyPng(4097)), HasSubstr("4097 by 1 pixels"));
  EXPECT_THAT(of_texture(GreyPng(4) + std::string(16 << 20, ' ')), HasSubstr("over 16 MiB"));
  const std::string jpeg("\xFF\xD8\xFF\xE0\0\2\xFF\xC2\0\x09\x08\0\x05\x20\0\0\0\xFF\xD9", 19);
  EXPECT_THAT(of_texture(jpeg), HasSubstr("8192 by 5 pixels"));
  EXPECT_THAT(of_model("{}"), AllOf(HasSubstr("w.toml:3:8"), HasSubstr("one .glb file")));
  EXPECT_THAT(of_model(GlbOf(R"("images": [{"uri": "bark.png"}],)")), HasSubstr("\"bark.png\""));
  EXPECT_THAT(of_model(GlbOf(R"("extensionsRequired": ["KHR_x"],)")), HasSubstr("needs KHR_x"));
  EXPECT_THAT(of_model(GlbOf(R"("buffers": [7],)")), HasSubstr("damaged"));
  const std::string pictured = GlbOf(R"("bufferViews": [{"byteOffset": 2, "byteLength": 99999}],
      "images": [{"bufferView": 0, "mimeType": "image/png"}],)");
  EXPECT_THAT(of_model(pictured + "sizeBIN_.." + GreyPng(4097)), HasSubstr("4097 by 1 pixels"));
  EXPECT_THAT(of_model(pictured), HasSubstr("one of its pictures"));
  EXPECT_THAT(of_model(GlbOf("", 120'000)), HasSubstr("80000 triangles"));
  EXPECT_THAT(of_model(GlbOf("", 0)), HasSubstr("no triangles"));
  for (std::size_t size = 8; size < GreyPng(4).size() - 4; ++size)
    EXPECT_THAT(of_texture(GreyPng(4).substr(0, size)), HasSubstr("cut short")) << size;
  for (std::size_t size = 3; size < jpeg.size(); ++size)
    EXPECT_THAT(of_texture(jpeg.substr(0, size)), HasSubstr("cut short")) << size;
  for (std::size_t size = 4; size < GlbOf().size(); ++size)
    EXPECT_THAT(of_model(GlbOf().substr(0, size)), HasSubstr("cut short")) << size;
}

TEST(LooksTable, BadKeysAndTooManyFilesAreRefused) {
  Files files;
  const auto of = [&](const std::string& text) {
    return ErrorOf([&] { WorldWithLooks(text, files); });
  };
  EXPECT_THAT(of("[models]\npine = 'gone.glb'"), HasSubstr("\"gone.glb\": no such file"));
  EXPECT_THAT(of("models = 'a.glb'"), HasSubstr("must be a table"));
  EXPECT_THAT(of("[models]\npine = { scale = 2 }"), HasSubstr("needs a file"));
  EXPECT_THAT(of("[models]\npine = { flie = 'a' }"), HasSubstr("unknown key \"flie\""));
  EXPECT_THAT(of(kLawn + std::string("texture_size = 2")), HasSubstr("needs a texture"));
  std::string materials;
  for (int i = 0; i < 65; ++i) {
    const std::string name = "m" + std::to_string(i);
    files[name] = GreyPng(1, i);
    materials +=
        "[[materials]]\ncolor = '#000000'\nname = '" + name + "'\ntexture = '" + name + "'\n";
  }
  EXPECT_THAT(of(materials), HasSubstr("at most 64 textures"));
  for (const char* name : {"m0", "m1", "m2", "m3", "m4"}) files[name].resize(15 << 20);
  EXPECT_THAT(of(materials), AllOf(HasSubstr("\"m4\""), HasSubstr("over 64 MiB")));
}

}  // namespace
}  // namespace karst::test
