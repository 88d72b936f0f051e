#include "karst/codec/compact_state.h"

#include <stdexcept>
#include <utility>

namespace karst {
namespace {

// Units in a metre, a metre a second, a radian, and a quaternion's length.
constexpr double kPositionUnits = 1024;
constexpr double kVelocityUnits = 128;
constexpr double kYawUnits = 1024;
constexpr double kRotationUnits = 8192;

// Places in a row. The last holds a player's yaw, or a body's four numbers.
constexpr std::size_t kPosition = 0;
constexpr std::size_t kVelocity = 3;
constexpr std::size_t kFlags = 6;
constexpr std::size_t kTurn = 7;

// A body's first flag is `asleep`, and it never flies.
constexpr std::int64_t kResting = 1;
constexpr std::int64_t kFlying = 2;
constexpr std::int64_t kHeld = 4;

// These wrap, whatever a message holds.
std::int64_t Sum(std::uint64_t a, std::uint64_t b) { return static_cast<std::int64_t>(a + b); }
std::int64_t Difference(std::uint64_t a, std::uint64_t b) {
  return static_cast<std::int64_t>(a - b);
}

Row RowOf(glm::dvec3 position, glm::dvec3 velocity, bool resting, bool flying, bool held) {
  Row row{};
  for (int axis = 0; axis < 3; ++axis) {
    row[kPosition + axis] = std::llrint(position[axis] * kPositionUnits);
    row[kVelocity + axis] = std::llrint(velocity[axis] * kVelocityUnits);
  }
  row[kFlags] = (resting ? kResting : 0) | (flying ? kFlying : 0) | (held ? kHeld : 0);
  return row;
}

template <typename State>
void FillMotion(State& state, const Row& row) {
  const auto fill = [&](v1::Vec3& vector, std::size_t first, double units) {
    vector.set_x(static_cast<double>(row[first]) / units);
    vector.set_y(static_cast<double>(row[first + 1]) / units);
    vector.set_z(static_cast<double>(row[first + 2]) / units);
  };
  fill(*state.mutable_position(), kPosition, kPositionUnits);
  fill(*state.mutable_velocity(), kVelocity, kVelocityUnits);
  state.set_held((row[kFlags] & kHeld) != 0);
}

void Require(bool holds, const char* fault) {
  if (!holds) throw std::runtime_error(std::string("bad compact state: ") + fault);
}

}  // namespace

Row PlayerRow(glm::dvec3 feet, glm::dvec3 velocity, double yaw, bool grounded, bool flying,
              bool held) {
  Row row = RowOf(feet, velocity, grounded, flying, held);
  row[kTurn] = std::llrint(yaw * kYawUnits);
  return row;
}

Row BodyRow(glm::dvec3 position, glm::dvec3 velocity, const glm::dquat& rotation, bool asleep,
            bool held) {
  Row row = RowOf(position, velocity, asleep, false, held);
  const glm::dvec4 turn(rotation.x, rotation.y, rotation.z, rotation.w);
  for (int i = 0; i < 4; ++i) row[kTurn + i] = std::llrint(turn[i] * kRotationUnits);
  return row;
}

Row Track::Guess() const {
  Row guess = row;
  for (std::size_t axis = 0; axis < 3; ++axis) guess[axis] = Sum(row[axis], stride[axis]);
  return guess;
}

void Track::Advance(const Row& next) {
  for (std::size_t axis = 0; axis < 3 && !is_new; ++axis)
    stride[axis] = Difference(next[axis], row[axis]);
  row = next;
  is_new = false;
}

std::vector<std::uint64_t> StateEncoder::Encode(std::span<const Entry> listed,
                                                v1::CompactState& state) {
  const auto before = std::exchange(tracks_, {});
  tracks_.reserve(listed.size());
  std::vector<std::uint64_t> newcomers;
  auto old = before.begin();
  for (const auto& [id, row] : listed) {
    for (; old != before.end() && old->first < id; ++old) state.add_gone(old->first);
    const bool is_known = old != before.end() && old->first == id;
    if (!is_known) newcomers.push_back(id);
    Track& track = tracks_.emplace_back(id, is_known ? (old++)->second : Track()).second;
    const Row guess = track.Guess();
    std::uint32_t mask = 0;
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (row[i] == guess[i]) continue;
      mask |= 1U << i;
      state.add_changes(Difference(row[i], guess[i]));
    }
    state.add_masks(mask);
    track.Advance(row);
  }
  for (; old != before.end(); ++old) state.add_gone(old->first);
  return newcomers;
}

void StateDecoder::Apply(const v1::CompactState& state) {
  head_.set_tick(state.tick());
  head_.set_last_input(state.last_input());
  const std::string name = head_.own().name();
  *head_.mutable_own() = state.own();
  if (state.own().name().empty()) head_.mutable_own()->set_name(name);

  for (const std::uint64_t id : state.gone()) listed_.erase(id);
  for (const v1::PlayerState& player : state.new_players())
    listed_[player.id()] = {.name = player.name()};
  for (const v1::BodyState& body : state.new_bodies()) listed_[body.id()] = {.body = body};
  Require(std::cmp_equal(state.masks_size(), listed_.size()), "it has not one mask for each id");
  auto mask = state.masks().begin();
  auto change = state.changes().begin();
  for (auto& [id, listed] : listed_) {
    Row row = listed.track.Guess();
    Require(*mask >> row.size() == 0, "a mask has too many bits");
    for (std::size_t i = 0; i < row.size(); ++i) {
      if ((*mask >> i & 1) == 0) continue;
      Require(change != state.changes().end(), "it has too few changes");
      row[i] = Sum(row[i], *change++);
    }
    listed.track.Advance(row);
    ++mask;
  }
  Require(change == state.changes().end(), "it has too many changes");
}

v1::WorldState StateDecoder::state() const {
  v1::WorldState state = head_;
  for (const auto& [id, listed] : listed_) {
    const Row& row = listed.track.row;
    if (listed.body) {
      v1::BodyState& body = *state.add_bodies() = *listed.body;
      FillMotion(body, row);
      body.set_asleep((row[kFlags] & kResting) != 0);
      const glm::dquat turn =
          glm::normalize(glm::dquat(static_cast<double>(row[kTurn + 3]),
                                    glm::dvec3(row[kTurn], row[kTurn + 1], row[kTurn + 2])));
      body.mutable_rotation()->set_x(turn.x);
      body.mutable_rotation()->set_y(turn.y);
      body.mutable_rotation()->set_z(turn.z);
      body.mutable_rotation()->set_w(turn.w);
    } else {
      v1::PlayerState& player = *state.add_players();
      player.set_id(id);
      player.set_name(listed.name);
      FillMotion(player, row);
      player.set_yaw(static_cast<double>(row[kTurn]) / kYawUnits);
      player.set_grounded((row[kFlags] & kResting) != 0);
      player.set_flying((row[kFlags] & kFlying) != 0);
    }
  }
  return state;
}

}  // namespace karst
