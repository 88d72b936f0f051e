// v1::CompactState: the others as short rows of integers, and only how those differ from a guess.
// A position is guessed to move as it did last time, and the rest to stay as it is.
#pragma once

#include <array>
#include <glm/gtc/quaternion.hpp>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "karst/v1/simulation.pb.h"

namespace karst {

// A player or a body, rounded. docs/protocol.md gives the order and the units.
using Row = std::array<std::int64_t, 11>;

Row PlayerRow(glm::dvec3 feet, glm::dvec3 velocity, double yaw, bool grounded, bool flying,
              bool held);
Row BodyRow(glm::dvec3 position, glm::dvec3 velocity, const glm::dquat& rotation, bool asleep,
            bool held);

// What both ends know of one row.
struct Track {
  Row row{};
  std::array<std::int64_t, 3> stride{};  // Of the position, in the last state.
  bool is_new = true;

  Row Guess() const;
  void Advance(const Row& next);
};

// For one stream.
class StateEncoder {
 public:
  struct Entry {
    std::uint64_t id;
    Row row;
  };

  // Sets `gone`, `masks` and `changes`. `listed` is in the order of the ids. Returns the ids that
  // were not listed last time, in that order, which the caller must add to the new ones.
  std::vector<std::uint64_t> Encode(std::span<const Entry> listed, v1::CompactState& state);

 private:
  std::vector<std::pair<std::uint64_t, Track>> tracks_;
};

// For one stream.
class StateDecoder {
 public:
  // Safe on any message. After it throws std::runtime_error, it is of no more use.
  void Apply(const v1::CompactState& state);

  // As of the last one. Every player in it has its name.
  v1::WorldState state() const;
  const v1::PlayerState& own() const { return head_.own(); }

 private:
  struct Listed {
    Track track;
    std::string name;
    std::optional<v1::BodyState> body;
  };

  v1::WorldState head_;  // Without the others.
  std::map<std::uint64_t, Listed> listed_;
};

}  // namespace karst
