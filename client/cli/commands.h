// The commands of `karst`. Each throws std::exception with one clear line if it fails.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <variant>

#include "karst/client.h"

namespace karst::cli {

using Point = std::array<double, 3>;

inline glm::dvec3 ToGlm(const Point& p) { return {p[0], p[1], p[2]}; }

void Info(const Client& client, const bool& as_json);

struct EditArguments {
  std::string file;
  std::string author;
  bool measure = false;
};
void Edit(const Client& client, const EditArguments& arguments);

// Prints the receipt of a batch that came from the command line.
void SubmitAndReport(const Client& client, const v1::SubmitRequest& request);

struct StampArguments : EditArguments {
  std::optional<Point> at;
  Point degrees{};
  double scale = 1;
  bool subtract = false;
  bool replace = false;
  std::uint32_t material = 0;
  double blend = 0;
  std::optional<int> resolution;
  std::string out;
};
void Stamp(const Client& client, const StampArguments& arguments);

struct CopyArguments {
  std::array<double, 6> box{};
  std::string out;
};
void Copy(const Client& client, const CopyArguments& arguments);

// Picks entries of the log.
struct Selection {
  std::optional<std::string> author;
  std::optional<std::array<double, 6>> box;
  std::uint64_t after = 0;
  std::uint64_t until = 0;

  v1::LogFilter Filter() const;
};

struct LogArguments : Selection {
  bool follow = false;
};
void Log(const Client& client, const LogArguments& arguments);

struct UndoArguments {
  std::uint64_t seq = 0;
  bool stroke = false;
  std::string author;
};
void Undo(const Client& client, const UndoArguments& arguments);
void Redo(const Client& client, const UndoArguments& arguments);

struct RevertArguments : Selection {
  std::string by;
};
void Revert(const Client& client, const RevertArguments& arguments);

struct RollbackArguments {
  std::string to;
  std::optional<std::array<double, 6>> box;
  std::string author;
};
void Rollback(const Client& client, const RollbackArguments& arguments);

struct ExportArguments {
  std::optional<std::array<double, 6>> box;
  unsigned lod = 0;
  std::optional<Point> eye;
  double radius = 0;
  double detail = 0;
  std::uint32_t max_triangles = 0;
  std::string encoding;
  std::string cache;
  bool no_objects = false;
  std::string out;
};
void Export(const Client& client, const ExportArguments& arguments);

struct RaycastArguments {
  Point from{};
  Point direction{};
  double max_distance = 0;
  bool terrain_only = false;
};
void Raycast(const Client& client, const RaycastArguments& arguments);

void Objects(const Client& client, const std::array<double, 6>& box);

struct PlantArguments {
  std::string name;
  Point at{};
  double degrees = 0;
  double size = 0;
  std::string author;
};
void Plant(const Client& client, const PlantArguments& arguments);

struct FellArguments {
  std::vector<std::string> ids;
  std::string author;
};
void Fell(const Client& client, const FellArguments& arguments);

void Players(const Client& client, const std::monostate&);

struct MoveArguments {
  std::string name;
  std::optional<Point> to;
  std::optional<Point> push;
};
void Move(const Client& client, const MoveArguments& arguments);

struct KickArguments {
  std::string name;
  std::string reason;
};
void Kick(const Client& client, const KickArguments& arguments);

struct SpawnArguments {
  std::string kind;
  Point at{};
  std::optional<Point> box;
  bool fixed = false;
  std::string data;
};
void Spawn(const Client& client, const SpawnArguments& arguments);
void Despawn(const Client& client, const std::uint64_t& id);
void Entities(const Client& client, const std::optional<std::array<double, 6>>& box);

struct PathArguments {
  Point from{};
  Point to{};
};
void FindPath(const Client& client, const PathArguments& arguments);

struct WalkArguments {
  std::optional<Point> from;
  std::array<double, 2> move{};
  double seconds = 0;
  std::string name = "walker";
};
void Walk(const Client& client, const WalkArguments& arguments);

struct BotsArguments {
  int count = 8;
  double seconds = 10;
  double edits_per_second = 10;
  double spread = 250;
  double radius = 200;
  double detail = 0;  // Leaves it to the server.
  std::uint64_t seed = 1;
  bool as_json = false;
};
void Bots(const Client& client, const BotsArguments& arguments);

}  // namespace karst::cli
