#include "server/play/body_keeper.h"

#include <google/protobuf/util/delimited_message_util.h>
#include <spdlog/spdlog.h>

#include <sstream>

#include "server/play/play_messages.h"

namespace karst::inline play {
namespace {

namespace protobuf = google::protobuf;

constexpr std::uint64_t kTicksToKeep = 20 * rules::kTickRate;
constexpr std::uint64_t kTicksPerSave = rules::kTickRate / 2;

v1::BodySpec SpecOf(const BodyState& body, double mass, const MotionRules& rules) {
  BodyState slowed = body;  // Rounding can leave it a hair above the limit.
  slowed.velocity /= std::max(glm::length(body.velocity) / (0.999 * rules.max_fall_speed), 1.0);
  v1::BodyState state;
  Fill(state, slowed);
  v1::BodySpec spec;
  *spec.mutable_shape() = state.shape();
  *spec.mutable_position() = state.position();
  *spec.mutable_rotation() = state.rotation();
  *spec.mutable_velocity() = state.velocity();
  // Only a body that was given no mass can be outside the range.
  spec.set_mass(mass >= kLeastMass && mass <= kMostMass ? mass : 0);
  return spec;
}

}  // namespace

void Belongings::RemoveFrom(Simulation& simulation) {
  for (const auto& [id, body] : std::exchange(bodies, {})) simulation.Remove(id);
}

Belongings& BodyKeeper::Claim(const std::string& key, Evict evict, Simulation& simulation) {
  if (const auto found = kept_.find(key); found != kept_.end() && found->second.evict)
    std::exchange(found->second.evict, {})(simulation);
  Kept& kept = kept_[key];
  kept.evict = std::move(evict);
  return kept.belongings;
}

void BodyKeeper::Release(const std::string& key, Simulation& simulation) {
  Kept& kept = kept_.at(key);
  kept.evict = {};
  kept.released_at = simulation.tick();
  if (kept.belongings.bodies.empty()) return void(kept_.erase(key));
  if (limits_.max_players_per_client == 0) return;
  std::vector<decltype(kept_)::iterator> others;
  for (auto entry = kept_.begin(); entry != kept_.end(); ++entry) {
    const Kept& other = entry->second;
    if (&other != &kept && !other.evict && other.belongings.client == kept.belongings.client)
      others.push_back(entry);
  }
  if (std::ssize(others) < limits_.max_players_per_client) return;
  const auto oldest =
      std::ranges::min(others, {}, [](auto entry) { return entry->second.released_at; });
  oldest->second.belongings.RemoveFrom(simulation);
  kept_.erase(oldest);
}

bool BodyKeeper::BeforeTick(Simulation& simulation) {
  if (const std::optional<std::string> saved = cluster_.TakeHandover()) Restore(*saved, simulation);
  if (simulation.tick() % kTicksPerSave != 0) return true;
  for (auto entry = kept_.begin(); entry != kept_.end();) {
    Kept& kept = entry->second;
    if (kept.evict || simulation.tick() - kept.released_at < kTicksToKeep) {
      ++entry;
      continue;
    }
    kept.belongings.RemoveFrom(simulation);
    entry = kept_.erase(entry);
  }
  return true;
}

void BodyKeeper::AfterTick(const Simulation& simulation, const std::shared_ptr<const Scene>&) {
  if (simulation.tick() % kTicksPerSave == 0 && cluster_.is_shared() && cluster_.simulates())
    cluster_.OfferHandover(Save(simulation));
}

// Delimited messages. For each owner: a Join with its key, a Joined with its id, a BodyCommand for
// each body with the id as its tag, and an empty one.
std::string BodyKeeper::Save(const Simulation& simulation) const {
  std::ostringstream out;
  const auto write = [&](const protobuf::MessageLite& message) {
    protobuf::util::SerializeDelimitedToOstream(message, &out);
  };
  for (const auto& [key, kept] : kept_) {
    if (kept.belongings.bodies.empty()) continue;
    v1::Join join;
    join.set_resume_key(key);
    write(join);
    v1::Joined joined;
    joined.set_id(kept.belongings.owner);
    write(joined);
    for (const auto& [id, body] : kept.belongings.bodies) {
      v1::BodyCommand command;
      command.set_tag(id);
      *command.mutable_spawn() = SpecOf(simulation.body(id), body.mass, world_.physics);
      write(command);
    }
    write(v1::BodyCommand());
  }
  return out.str();
}

// Whatever this server had is out of date, since another may have simulated meanwhile.
void BodyKeeper::Restore(const std::string& saved, Simulation& simulation) {
  while (!kept_.empty()) {
    Kept& kept = kept_.begin()->second;
    kept.belongings.RemoveFrom(simulation);
    kept.evict ? std::exchange(kept.evict, {})(simulation) : void(kept_.erase(kept_.begin()));
  }
  protobuf::io::ArrayInputStream in(saved.data(), static_cast<int>(saved.size()));
  const auto read = [&](protobuf::MessageLite& message) {
    message.Clear();
    return protobuf::util::ParseDelimitedFromZeroCopyStream(&message, &in, nullptr);
  };
  v1::Join join;
  v1::Joined joined;
  v1::BodyCommand command;
  while (read(join) && read(joined)) {
    Kept& kept = kept_[join.resume_key()];
    kept.belongings.owner = joined.id();
    kept.released_at = simulation.tick();
    while (read(command) && command.has_spawn()) {
      try {
        NewBody body = CheckedBody(command.spawn(), world_.cell_size, world_.physics);
        body.state.id = command.tag();
        body.state.owner = joined.id();
        kept.belongings.bodies[simulation.AddBody(body.state, body.mass)] = {body.mass};
      } catch (const std::invalid_argument& error) {
        spdlog::warn("body {} cannot be taken over: {}", command.tag(), error.what());
      }
    }
    // Only its bodies, whose ids are higher, keep its own from being given out again.
    if (kept.belongings.bodies.empty()) kept_.erase(join.resume_key());
  }
}

}  // namespace karst::inline play
