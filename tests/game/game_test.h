// What the tests of this folder share.
#pragma once

#include <google/protobuf/text_format.h>

#include <numbers>

#include "tests/support/calls/game_server.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {

using namespace std::chrono_literals;

inline constexpr char kForbidden[] = "AGAINST_THE_RULES";

template <typename Message>
Message Parsed(const std::string& text) {
  Message message;
  if (!google::protobuf::TextFormat::ParseFromString(text, &message))
    throw std::logic_error("cannot parse " + text);
  return message;
}

inline v1::SubmitRequest Ball(v1::Op op, glm::dvec3 at, double radius, int material = 0) {
  v1::SubmitRequest request;
  *request.add_brushes() = SphereBrush(op, at, radius);
  request.mutable_brushes(0)->set_material(material);
  return request;
}

inline v1::SubmitRequest Digging(glm::dvec3 at, double radius = 1) {
  return Ball(v1::OP_SUBTRACT, at, radius);
}

inline v1::UndoRequest Entry(std::uint64_t seq) {
  v1::UndoRequest request;
  request.set_seq(seq);
  return request;
}

inline double VolumeOfBall(double radius) { return 4 * std::numbers::pi / 3 * std::pow(radius, 3); }

inline double AmountOf(const google::protobuf::RepeatedPtrField<v1::Volume>& list, int material) {
  const auto found = std::ranges::find(list, material, &v1::Volume::material);
  return found != list.end() ? found->cubic_metres() : 0;
}

// Passes over events of other kinds.
inline v1::GameEvent Next(GameStream& stream, v1::GameEvent::EventCase kind) {
  while (const std::optional<v1::GameEvent> event = stream.Poll(90s)) {
    if (event->event_case() == kind) return *event;
  }
  throw std::runtime_error("no event of kind " + std::to_string(kind) + " came");
}

}  // namespace karst::test
