// Which model of object_models.glsl an object gets, and how finely it is made.
#pragma once

#include <array>
#include <string_view>

namespace karst::viewer {

enum class Model { kConifer, kBroadleaf, kBush, kBoulder };  // As in the shader.

inline constexpr int kModels = 4;

struct ModelShape {
  int lobes;
  int bands;  // In a lobe.
  int sides;

  int CountVertices() const { return lobes * bands * (2 * sides + 4); }
};

// For each model: near, at a middle distance, and far.
inline constexpr std::array<std::array<ModelShape, 3>, kModels> kModelShapes = {{
    {{{10, 2, 14}, {5, 1, 6}, {1, 1, 4}}},
    {{{19, 4, 6}, {7, 3, 5}, {1, 3, 5}}},
    {{{5, 4, 6}, {1, 3, 5}, {1, 2, 4}}},
    {{{1, 7, 11}, {1, 4, 6}, {1, 2, 4}}},
}};

// Objects are sorted into rings round the eye, each of which reaches twice as far as the last.
inline constexpr int kRings = 8;
inline constexpr double kFirstRing = 70;  // Metres, at a share of 1.

// How much wider object_place.glsl makes a distant tree, at most.
inline constexpr double kMostWidening = 4;

// About the farthest that a model reaches from its foot when it is spread, in metres at size 1.
inline constexpr double kModelReach = 22;

inline bool IsTree(Model model) { return model == Model::kConifer || model == Model::kBroadleaf; }

// A kind has only its name and its collider to say what it looks like.
Model ModelFor(std::string_view name, double collider_radius, double collider_height);

}  // namespace karst::viewer
