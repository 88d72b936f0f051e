#include "tests/support/calls/greedy.h"

#include <sstream>

#include "karst/text/text.h"
#include "server/access/tokens.h"
#include "tests/support/calls/shown.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {

PublicServer::PublicServer(Limits limits, std::vector<std::string> flags,
                           std::vector<std::string> prefix)
    : flags_(std::move(flags)), prefix_(std::move(prefix)) {
  flags_.insert(flags_.end(),
                {"--store", dir_.Path("w.db"), "--auth-key", key_, "--metrics=127.0.0.1:0"});
  // It counts the stacks of threads too. A sanitizer reserves far more.
  if (!kSanitized)
    prefix_.insert(prefix_.end(), {"prlimit", "--data=" + std::to_string(5LL << 29)});
  prefix_.emplace_back("env");
  std::istringstream lines(limits == Limits::kAdvised ? ReadFile(SourcePath("docker/public.env"))
                                                      : "");
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("KARST_")) prefix_.push_back(line);
  }
  Restart();
}

void PublicServer::Restart() { process_.emplace(flags_, prefix_); }

std::string PublicServer::Token(const std::string& name, const std::string& role) const {
  return TokenKey(key_).Mint({name, RoleNamed(role)}, std::chrono::hours(1));
}

Client PublicServer::As(const std::string& name, const std::string& role) const {
  return Client({.address = process_->address(), .token = Token(name, role)});
}

RawClient PublicServer::Raw(const std::string& name, const std::string& role) const {
  return {process_->address(), "Bearer " + Token(name, role)};
}

v1::WatchRequest WholeViewAtOnce(glm::dvec3 eye, double radius, double detail) {
  v1::WatchRequest request;
  *request.mutable_view() = MakeView(eye, radius, detail);
  request.add_shown()->set_hash(1);
  return request;
}

v1::Brush Scribble(glm::dvec3 center, int points, std::uint64_t seed) {
  Random random(seed);
  v1::Brush brush;
  brush.set_op(v1::OP_ADD);
  brush.mutable_spline()->set_radius(1);
  for (int i = 0; i < points; ++i)
    *brush.mutable_spline()->add_points() = ToVec3(center + random.Point(10));
  return brush;
}

v1::RaycastRequest EndlessRay() {
  v1::RaycastRequest request;
  *request.mutable_ray()->mutable_origin() = ToVec3({0, 1700, 0});
  *request.mutable_ray()->mutable_direction() = ToVec3({1, 0, 0.3});
  request.mutable_ray()->set_max_distance(3e7);
  return request;
}

v1::SubmitRequest PaintOverBedrock(int boxes) {
  v1::SubmitRequest request;
  for (int i = 0; i < boxes; ++i) {
    v1::Brush& brush = *request.add_brushes();
    brush.set_op(v1::OP_PAINT);
    brush.set_material(1);
    *brush.mutable_box()->mutable_center() = ToVec3({0, -18.4, 0});
    *brush.mutable_box()->mutable_half_extents() = ToVec3({60, 1, 60});
  }
  return request;
}

v1::SubmitRequest LevelledRoad(double length, double height) {
  v1::SubmitRequest request;
  request.set_measure(true);
  v1::Brush& brush = *request.add_brushes();
  brush.set_op(v1::OP_LEVEL);
  brush.mutable_road()->set_radius(3);
  for (const double x : {0.0, length}) *brush.mutable_road()->add_points() = ToVec3({x, height, 0});
  return request;
}

v1::GetChunksRequest RawChunks(int side, int y) {
  v1::GetChunksRequest request;
  request.add_encodings(v1::ENCODING_RAW);
  for (int i = 0; i < side * side; ++i) {
    v1::ChunkKey& key = *request.add_keys();
    key.set_x(i % side);
    key.set_y(y);
    key.set_z(i / side);
  }
  return request;
}

v1::CopyRequest CopyOf(glm::dvec3 center, double side) {
  v1::CopyRequest request;
  *request.mutable_box()->mutable_min() = ToVec3(center - side / 2);
  *request.mutable_box()->mutable_max() = ToVec3(center + side / 2);
  return request;
}

std::string EmptyBrushes(std::size_t bytes) {
  std::string request(bytes, '\0');
  for (std::size_t i = 0; i < bytes; i += 2) request[i] = '\x12';
  return request;
}

v1::UndoRequest About(std::uint64_t seq, bool whole_stroke) {
  v1::UndoRequest request;
  request.set_seq(seq);
  request.set_whole_stroke(whole_stroke);
  return request;
}

v1::RollbackRequest RollbackTo(std::uint64_t seq, const std::optional<Aabb>& area) {
  v1::RollbackRequest request;
  request.set_seq(seq);
  if (!area) return request;
  *request.mutable_area()->mutable_min() = ToVec3(area->min);
  *request.mutable_area()->mutable_max() = ToVec3(area->max);
  return request;
}

v1::RevertRequest WorkOf(const std::string& author) {
  v1::RevertRequest request;
  request.mutable_filter()->set_author(author);
  return request;
}

}  // namespace karst::test
