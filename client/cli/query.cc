// The commands that only ask and print.
#include <fmt/format.h>
#include <grpcpp/support/status_code_enum.h>

#include <iostream>
#include <map>

#include "client/cli/commands.h"
#include "client/cli/json.h"

namespace karst::cli {

void Info(const Client& client, const bool& as_json) {
  const v1::WorldInfo info = client.GetInfo();
  if (as_json) return PrintLine(ToJson(info, true));
  const auto row = [](std::string_view name, const auto& value) {
    std::cout << fmt::format("{:<11}{}\n", name, value);
  };
  const auto point = [](const v1::Vec3& p) {
    return fmt::format("{:.2f},{:.2f},{:.2f}", p.x(), p.y(), p.z());
  };
  row("server", info.version());
  row("renderer", info.renderer());
  row("mesher", info.mesher());
  row("seed", info.seed());
  row("cell size", fmt::format("{} m", info.cell_size()));
  row("spawn", point(info.spawn()));
  if (info.has_gravity_center()) row("gravity", "towards " + point(info.gravity_center()));
  std::vector<std::string> materials;
  for (const v1::Material& m : info.materials())
    materials.push_back(
        fmt::format("{} {}{}", m.id(), m.name(), m.admin_only() ? " (admin only)" : ""));
  row("materials", fmt::format("{}", fmt::join(materials, ", ")));
  if (info.has_sea_level()) row("sea level", fmt::format("{} m", info.sea_level()));
  std::vector<std::string> kinds;
  for (const v1::ObjectKind& kind : info.object_kinds()) kinds.push_back(kind.name());
  if (!kinds.empty()) row("objects", fmt::format("{}", fmt::join(kinds, ", ")));
  row("revision", info.revision());
  row("watchers", info.stats().watchers());
  row("meshed", fmt::format("{} chunks", info.stats().chunks_meshed()));
  row("memory", fmt::format("{} MiB, of which cache {}", info.stats().resident_bytes() >> 20,
                            info.stats().cache_bytes() >> 20));
}

void Raycast(const Client& client, const RaycastArguments& arguments) {
  const glm::dvec3 from = ToGlm(arguments.from);
  const glm::dvec3 direction = ToGlm(arguments.direction);
  v1::SceneRaycastResponse scene;
  try {
    if (!arguments.terrain_only)
      scene = client.RaycastScene(from, direction, arguments.max_distance);
  } catch (const ClientError& error) {
    // A server that leaves the simulation to another has only terrain to hit.
    if (error.code() != grpc::StatusCode::UNAVAILABLE) throw;
  }
  if (!scene.has_hit())
    *scene.mutable_hit() = client.Raycast(from, direction, arguments.max_distance);
  const v1::RaycastResponse& hit = scene.hit();
  if (!hit.hit()) return PrintLine({{"hit", false}});
  Json json = {{"hit", true},
               {"x", hit.point().x()},
               {"y", hit.point().y()},
               {"z", hit.point().z()},
               {"nx", hit.normal().x()},
               {"ny", hit.normal().y()},
               {"nz", hit.normal().z()},
               {"distance", hit.distance()},
               {"material", hit.material()},
               {"target", "terrain"}};
  if (scene.target() == v1::TARGET_OBJECT) {
    json["target"] = "object";
    json["id"] = std::to_string(scene.id());
  } else if (scene.id() != 0) {
    json["target"] = scene.target() == v1::TARGET_PLAYER ? "player" : "body";
    json["id"] = scene.id();
  }
  PrintLine(json);
}

void FindPath(const Client& client, const PathArguments& arguments) {
  static const std::map<v1::PathResult, std::string> kReasons = {
      {v1::PATH_RESULT_NO_WAY, "there is no way"},
      {v1::PATH_RESULT_LIMIT, "the search hit its limit"},
      {v1::PATH_RESULT_NO_START, "there is nowhere to stand near --from"},
      {v1::PATH_RESULT_NO_GOAL, "there is nowhere to stand near --to"}};
  const v1::Path path = client.FindPath(ToGlm(arguments.from), ToGlm(arguments.to));
  Json json = {{"found", path.result() == v1::PATH_RESULT_FOUND}};
  if (const auto reason = kReasons.find(path.result()); reason != kReasons.end())
    json["reason"] = reason->second;
  json["points"] = Json::array();
  for (const v1::Vec3& point : path.points()) json["points"].push_back(ToJson(point, true));
  PrintLine(json);
}

}  // namespace karst::cli
