#include "client/viewer/scenery/object_models.h"

#include <utility>

namespace karst::viewer {
namespace {

constexpr std::pair<std::string_view, Model> kWords[] = {
    {"pine", Model::kConifer},    {"fir", Model::kConifer},     {"spruce", Model::kConifer},
    {"cedar", Model::kConifer},   {"conifer", Model::kConifer}, {"bush", Model::kBush},
    {"shrub", Model::kBush},      {"oak", Model::kBroadleaf},   {"tree", Model::kBroadleaf},
    {"boulder", Model::kBoulder}, {"rock", Model::kBoulder},    {"stone", Model::kBoulder}};

}  // namespace

Model ModelFor(std::string_view name, double collider_radius, double collider_height) {
  for (const auto& [word, model] : kWords) {
    if (name.find(word) != std::string_view::npos) return model;
  }
  if (collider_radius == 0) return Model::kBush;
  return collider_height > 2 * collider_radius ? Model::kBroadleaf : Model::kBoulder;
}

}  // namespace karst::viewer
