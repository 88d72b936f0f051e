// What the tests of smoothing, levelling and stamps share.
#pragma once

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include <numbers>

#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"

namespace karst::test {

using std::numbers::pi;

// Bumps of 3 m at negative x, and hills at positive x. One field, so that its kernels compile once.
inline constexpr char kField[] = "y - if(x < 0, 3 * value2(6, 1), 24 * perlin2(60, 2))";
inline constexpr char kFine[] = "cell_size = 0.5";

inline v1::SubmitRequest Batch(const std::vector<std::string>& brushes) {
  v1::SubmitRequest request;
  for (const std::string& json : brushes) {
    if (!google::protobuf::util::JsonStringToMessage(json, request.add_brushes()).ok())
      throw std::logic_error(json);
  }
  return request;
}

inline std::string BallLine(const std::string& op, glm::dvec3 at, double radius,
                            const std::string& more = "") {
  return fmt::format("{{op: 'OP_{}', sphere: {{center: {{x: {}, y: {}, z: {}}}, radius: {}}}{}}}",
                     op, at.x, at.y, at.z, radius, more);
}

inline v1::SubmitRequest Stamps(v1::Op op, const v1::Grid& grid,
                                const std::vector<glm::dvec3>& places) {
  v1::SubmitRequest request;
  for (const glm::dvec3& place : places) {
    v1::Brush& brush = *request.add_brushes();
    brush.set_op(op);
    *brush.mutable_stamp()->mutable_grid() = grid;
    *brush.mutable_stamp()->mutable_position() = ToVec3(place);
  }
  return request;
}

inline v1::RaycastResponse Down(const Client& client, double x, double z) {
  return client.Raycast({x, 200, z}, {0, -1, 0}, 400);
}

inline double Height(const Client& client, double x, double z) {
  return Down(client, x, z).point().y();
}

// From `least` to `most` metres from a point.
inline std::vector<double> Heights(const Client& client, glm::dvec2 center, double least,
                                   double most) {
  std::vector<double> heights;
  for (int i = 0; i < 200; ++i) {
    const double radius = std::sqrt(std::lerp(least * least, most * most, i / 200.0));
    heights.push_back(Height(client, center.x + radius * std::cos(2.4 * i),
                             center.y + radius * std::sin(2.4 * i)));
  }
  return heights;
}

inline double Mean(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / values.size();
}

inline double Roughness(std::vector<double> heights) {
  const double mean = Mean(heights);
  for (double& height : heights) height = std::pow(height - mean, 2);
  return std::sqrt(Mean(heights));
}

inline v1::UndoRequest Stroke(std::uint64_t seq) {
  v1::UndoRequest request;
  request.set_seq(seq);
  request.set_whole_stroke(true);
  return request;
}

inline std::string BlockLine(const std::string& op, glm::dvec3 at, glm::dvec3 half) {
  return fmt::format(
      "{{op: 'OP_{}', box: {{center: {{x: {}, y: {}, z: {}}}, halfExtents: {{x: {}, y: {}, z: "
      "{}}}}}}}",
      op, at.x, at.y, at.z, half.x, half.y, half.z);
}

}  // namespace karst::test
