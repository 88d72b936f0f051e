// Random expressions, for property tests.
#pragma once

#include <span>
#include <string_view>

#include "tests/support/terrain/rig.h"

namespace karst::test {

// In these, $ stands for any expression, and @ for a leaf. Most values are within some tens.
inline constexpr std::string_view kLeaves[] = {
    "(x / 3)",
    "(y / 2)",
    "(z / 4)",
    "7",
    "(20 * value2(45, 2))",
    "(20 * perlin3(60, 1) - 10)",
    "(15 * simplex2(70, 2))",
    "(15 * ridged3(90, 1))",
    "(12 * cellular2(40, 2))",
    "(12 * cellular3(35, 1) - 5)",
    "heightmap('waves.r32', 'pixel=7 x=-80 z=-70')",
};
inline constexpr std::string_view kCalls[] = {
    "shift($, $, $, $)",
    "shift($, 9.3, 0, $)",
    "(3 * floor($ / 3))",
    "floor($)",
    "mod($, 7)",
    "mod($, -6.5)",
    "mod($, $ + 0.3)",
    "min(exp($ / 8), 30)",
    "(4 * atan2($, $))",
    "curve($, -9, -9, 0, 1, 3, 1, 5, 8, 20, 12)",
    "curve($, 0, 9, 4, -3, 9, 6, 12, 0)",
    "(slope(@ + @) / 5)",
    "(slope(shift(@, @, 0, 2), 5) / 5)",
    "($ - $)",
    "($ * $ / 20)",
    "min($, $)",
};

// `pattern` with its blanks filled in, by calls that are at most `depth` deep.
inline std::string AnyExpression(Random& random, int depth, std::string_view pattern = "$") {
  std::string text;
  for (const char c : pattern) {
    if (c != '$' && c != '@') {
      text += c;
      continue;
    }
    using Choices = std::span<const std::string_view>;
    const Choices choices = c == '@' || depth == 0 ? Choices(kLeaves) : Choices(kCalls);
    text += AnyExpression(random, depth > 1 ? depth - 1 - random.Below(2) : 0,
                          choices[random.Below(static_cast<int>(choices.size()))]);
  }
  return text;
}

// A world whose field may have such expressions.
inline std::shared_ptr<const WorldDefinition> WorldOfAny(const std::string& field,
                                                         const std::string& settings = "") {
  const auto waves = [](const std::string& path) {
    if (path != "waves.r32") throw std::invalid_argument("no such file: " + path);
    constexpr int kSide = 24;
    std::vector<float> heights;
    for (int row = 0; row < kSide; ++row) {
      for (int column = 0; column < kSide; ++column)
        heights.push_back(static_cast<float>(6 * std::sin(column * 0.7) * std::cos(row * 0.9)));
    }
    return std::string(reinterpret_cast<const char*>(heights.data()), 4 * heights.size());
  };
  return ParseWorld(WorldText(field, settings), "test.toml", waves,
                    {.max_steps = 100'000, .max_octaves = 10'000});
}

}  // namespace karst::test
