#include "server/game/entity_book.h"

#include <spdlog/spdlog.h>
#include <xxhash.h>

#include <charconv>
#include <sstream>

#include "server/access/names.h"
#include "server/brush/geometry_messages.h"
#include "server/game/game_messages.h"

namespace karst::inline game {
namespace {

// Kinds of live state. docs/storage.md has their bytes.
constexpr char kEntityKind[] = "entity";
constexpr char kSpawnKind[] = "spawn";
Store::LiveKey KeyOfEntity(EntityId id) { return {kEntityKind, std::to_string(id)}; }
Store::LiveKey KeyOfData(EntityId id) { return {"entity_data", std::to_string(id)}; }
Store::LiveKey KeyOfNextId() { return {"next_entity", ""}; }
constexpr char kHasData[] = "+";

constexpr std::size_t kMostOfARequest = 1000;
constexpr std::size_t kMostAwake = 8192;
// From the centre of the largest that can fall to its corners, and a little.
constexpr double kReachOfAnEntity = 10;

v1::Entity ParseEntity(std::string_view bytes) try {
  v1::Entity entity;
  if (!entity.ParseFromString(std::string(bytes)) || !IsTheGames(entity.id()) ||
      !v1::EntityMode_IsValid(entity.mode()))
    throw std::invalid_argument("it cannot be read");
  CheckedFinite(entity.position(), "its position");
  MassOf(entity);
  return entity;
} catch (const std::invalid_argument& error) {
  throw StoreError(fmt::format("the store is damaged at an entity: {}", error.what()));
}

// Takes the data out into a row of its own, and leaves a mark.
void SplitOffData(v1::Entity& entity, Store::LiveRows& rows) {
  if (entity.data().empty()) return;
  rows[KeyOfData(entity.id())] = std::exchange(*entity.mutable_data(), kHasData);
}

void Number(v1::EntityPage& page, EntityId first) {
  for (v1::Entity& entity : *page.mutable_entities()) entity.set_id(first++);
}

v1::EntityPage WithoutData(v1::EntityPage page) {
  for (v1::Entity& entity : *page.mutable_entities()) entity.clear_data();
  return page;
}

// After a command.
void Unsettle(v1::Entity& entity) {
  if (entity.goal().target_case() == v1::Goal::TARGET_NOT_SET) entity.clear_goal();
  entity.set_resting(!CanFall(entity.mode()) && !entity.has_goal());
}

Aabb AroundEntity(const v1::Entity& entity) {
  const BodyState state = StateOf(entity);
  return Aabb{state.position, state.position}.Grown(glm::length(state.shape.size));
}

}  // namespace

std::unique_lock<std::mutex> EntityBook::Open() {
  std::unique_lock lock(mutex_);
  try {
    if (!is_known_.exchange(true)) Load();
  } catch (const std::exception&) {
    is_known_ = false;
    throw;
  }
  std::unique_lock inbox(orders_mutex_);
  const std::vector<Sighting> arrivals = std::exchange(arrivals_, {});
  inbox.unlock();
  for (const Sighting& sighting : arrivals) Note(sighting);
  return lock;
}

// Those that are awake go on reporting, so they keep their generations.
void EntityBook::Load() {
  const Snapshot snapshot = world_.snapshot();
  const double cell_size = world_.definition().cell_size;
  std::vector<std::pair<std::string, Revision>> stored;
  live_.ForEach(kEntityKind,
                [&](std::string_view bytes, Revision at) { stored.emplace_back(bytes, at); });
  const std::string next = live_.Get(KeyOfNextId()).value_or("");
  live_.ForEach(kSpawnKind, [&](std::string_view bytes, Revision) {
    std::size_t place = 0;
    Spawning spawning;
    std::istringstream(std::string(bytes)) >> place >> spawning.id_hash >> spawning.digest >>
        spawning.first;
    spawnings_[place % spawnings_.size()] = spawning;
  });

  const std::map<EntityId, Row> before = std::exchange(rows_, {});
  grid_ = {};
  restless_.clear();
  for (const auto& [bytes, revision] : stored) {
    v1::Entity entity = ParseEntity(bytes);
    const Aabb box = AroundEntity(entity).Grown(1);
    if (CanFall(entity.mode()) &&
        snapshot.brushes().LastChange({box.min / cell_size, box.max / cell_size}) > revision)
      entity.set_resting(false);
    Write(entity);
    if (const auto old = before.find(entity.id()); old != before.end())
      rows_.at(entity.id()).generation = old->second.generation;
  }
  surveyed_ = snapshot.revision();
  next_id_ = rows_.empty() ? kFirstOfTheGame : rows_.rbegin()->first + 1;
  std::from_chars(next.data(), next.data() + next.size(), next_id_);
  is_empty_ = rows_.empty();
}

void EntityBook::NoteArrival(Sighting sighting) {
  const std::scoped_lock lock(orders_mutex_);
  arrivals_.push_back(std::move(sighting));
}

void EntityBook::Forget() {
  is_known_ = false;
  is_empty_ = false;
  const std::scoped_lock lock(orders_mutex_);
  orders_.clear();
  arrivals_.clear();
}

v1::Entity EntityBook::Read(EntityId id) const {
  v1::Entity entity;
  entity.ParseFromString(rows_.at(id).bytes);
  return entity;
}

v1::Entity EntityBook::WithData(v1::Entity entity) const {
  if (!entity.data().empty()) entity.set_data(live_.Get(KeyOfData(entity.id())).value_or(""));
  return entity;
}

// Only here in memory.
void EntityBook::Write(v1::Entity& entity) {
  const EntityId id = entity.id();
  const auto [entry, is_new] = rows_.try_emplace(id);
  Row& row = entry->second;
  const Metres position = FromProto(entity.position());
  const double radius = AroundEntity(entity).size().x / 2;
  if (!is_new && position != row.position) grid_.Erase(id, row.position);
  if (is_new || position != row.position) grid_.Insert(id, position, radius);
  row = {entity.SerializeAsString(), position, radius, entity.mode(), row.generation};
  entity.resting() ? void(restless_.erase(id)) : void(restless_.insert(id));
  is_empty_ = false;
}

void EntityBook::Erase(EntityId id) {
  grid_.Erase(id, rows_.at(id).position);
  rows_.erase(id);
  restless_.erase(id);
}

EntityBook::Order EntityBook::OrderFor(Order::Kind kind, v1::Entity entity) const {
  const auto row = rows_.find(entity.id());
  return {kind, std::move(entity), row != rows_.end() ? row->second.generation : 0};
}

// They are all carried out in one tick.
void EntityBook::Issue(std::vector<Order> orders) {
  const std::scoped_lock lock(orders_mutex_);
  std::ranges::move(orders, std::back_inserter(orders_));
}

std::vector<EntityBook::Order> EntityBook::TakeOrders() {
  const std::scoped_lock lock(orders_mutex_);
  return std::exchange(orders_, {});
}

v1::EntityPage EntityBook::Spawn(const v1::SpawnRequest& request) {
  CheckRequestId(request.request_id());
  if (request.entities().empty()) throw std::invalid_argument("the request has no entities");
  CheckCount(request.entities_size(), kMostOfARequest, "entities");
  v1::EntityPage page;
  for (const v1::Entity& given : request.entities()) {
    try {
      CheckEntity(given, world_.definition());
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(
          fmt::format("entities[{}]: {}", page.entities_size(), error.what()));
    }
    Unsettle(*page.add_entities() = given);
  }
  page.DiscardUnknownFields();
  const std::string bytes = request.SerializeAsString();
  const std::string& request_id = request.request_id();
  const Spawning spawning{XXH64(request_id.data(), request_id.size(), 0),
                          XXH64(bytes.data(), bytes.size(), 0)};

  const auto lock = Open();
  const auto* const known = std::ranges::find(spawnings_, spawning.id_hash, &Spawning::id_hash);
  if (known != spawnings_.end()) {
    if (known->digest != spawning.digest)
      throw Refusal(reason::kIdReused, "this request_id was already used for another request");
    Number(page, known->first);
    return WithoutData(std::move(page));
  }
  if (std::cmp_greater(rows_.size() + page.entities_size(), limits_.max_entities)) {
    throw LimitError(
        fmt::format("this world may have {} entities; remove some first", limits_.max_entities),
        "--max-entities");
  }

  const EntityId first = next_id_;
  const EntityId next = first + page.entities_size();
  Number(page, first);
  Store::LiveRows rows;
  const auto place =
      std::ranges::min_element(spawnings_, {}, &Spawning::first) - spawnings_.begin();
  if (!request_id.empty()) {
    rows[{kSpawnKind, std::to_string(place)}] =
        fmt::format("{} {} {} {}", place, spawning.id_hash, spawning.digest, first);
  }
  for (v1::Entity& entity : *page.mutable_entities()) {
    SplitOffData(entity, rows);
    rows[KeyOfEntity(entity.id())] = entity.SerializeAsString();
  }
  rows[KeyOfNextId()] = std::to_string(next);
  Commit(rows);

  if (!request_id.empty()) spawnings_[place] = {spawning.id_hash, spawning.digest, first};
  next_id_ = next;
  for (v1::Entity& entity : *page.mutable_entities()) Write(entity);
  return WithoutData(std::move(page));
}

// A write that failed may have been stored all the same, so then only the store can tell.
void EntityBook::Commit(const Store::LiveRows& rows) try {
  live_.Commit(rows, world_.snapshot().revision());
} catch (const StoreError&) {
  is_known_ = false;
  is_empty_ = false;
  throw;
}

v1::Entity EntityBook::Change(const v1::EntityChange& change) {
  const EntityId id = change.id();
  const auto lock = Open();
  if (!rows_.contains(id)) {
    if (change.remove() && IsTheGames(id) && id < next_id_) return {};
    throw Refusal(reason::kNoSuchEntity, fmt::format("there is no entity with the id {}", id));
  }
  const v1::Entity before = Read(id);
  if (change.remove()) {
    v1::Entity last = WithData(before);
    Commit({{KeyOfEntity(id), std::nullopt}, {KeyOfData(id), std::nullopt}});
    Erase(id);
    Issue({OrderFor(Order::Kind::kRemove, before)});
    Disturb(AroundEntity(before));
    return last;
  }
  const bool is_put = change.has_position() || change.has_rotation();
  const bool moves = is_put || change.has_velocity() || change.has_goal();
  if (!moves && !change.has_data()) return WithData(before);

  v1::Entity entity = before;
  ApplyChange(change, entity);
  if (change.has_data()) entity.set_data(change.data());
  entity.DiscardUnknownFields();
  CheckEntity(entity, world_.definition());
  if (moves) Unsettle(entity);
  Store::LiveRows rows;
  if (change.has_data()) {
    rows[KeyOfData(id)] = std::nullopt;
    SplitOffData(entity, rows);
  }
  rows[KeyOfEntity(id)] = entity.SerializeAsString();
  Commit(rows);
  Write(entity);
  if (moves) {
    ++rows_.at(id).generation;
    const bool is_anew = is_put || change.has_velocity();
    Order order = OrderFor(is_anew ? Order::Kind::kReplace : Order::Kind::kRedirect, entity);
    order.keeps_position = !change.has_position();
    order.keeps_rotation = !change.has_rotation();
    Issue({order});
    if (is_put || !CanFall(entity.mode())) Disturb(AroundEntity(before));
  }
  return WithData(entity);
}

v1::EntityPage EntityBook::List(const v1::ListEntitiesRequest& request) {
  const double cell_size = world_.definition().cell_size;
  CheckName(request.kind(), "kind");
  Aabb box{Metres(-HUGE_VAL), Metres(HUGE_VAL)};
  if (request.has_box()) {
    CheckedBox(request.box(), cell_size, "box");
    box = {FromProto(request.box().min()), FromProto(request.box().max())};
  }
  const auto lock = Open();
  v1::EntityPage page;
  std::size_t bytes = 0;
  for (auto row = rows_.upper_bound(request.after_id()); row != rows_.end(); ++row) {
    if (!box.Touches({row->second.position, row->second.position})) continue;
    const v1::Entity entity = Read(row->first);
    if (!request.kind().empty() && entity.kind() != request.kind()) continue;
    if (page.entities_size() == kMostOfARequest || bytes > kMaxPageBytes) {
      page.set_next_after_id(page.entities().rbegin()->id());
      break;
    }
    bytes += (*page.add_entities() = WithData(entity)).ByteSizeLong();
  }
  return page;
}

void EntityBook::Disturb(const Aabb& box) {
  for (const EntityId id : grid_.In(box.Grown(kReachOfAnEntity))) {
    if (!CanFall(rows_.at(id).mode)) continue;
    v1::Entity entity = Read(id);
    if (!AroundEntity(entity).Grown(1).Touches(box)) continue;
    entity.set_resting(false);
    Write(entity);
    disturbed_.insert(id);
  }
}

void EntityBook::Note(const Sighting& sighting) {
  const auto row = rows_.find(sighting.id);
  if (!sighting.news || row == rows_.end() || row->second.generation != sighting.generation) return;
  const BodyState& state = *sighting.news;
  v1::Entity entity = Read(sighting.id);
  // What falls out of the world stops at its edge.
  const double edge = kWorldCells * world_.definition().cell_size;
  *entity.mutable_position() = ToProto(glm::clamp(state.position, -edge, edge));
  *entity.mutable_rotation() = ToProto(state.rotation);
  if (entity.mode() == v1::ENTITY_MODE_FREE) {
    const double most = 0.999 * world_.definition().physics.max_fall_speed;
    *entity.mutable_velocity() =
        ToProto(state.velocity / std::max(glm::length(state.velocity) / most, 1.0));
  }
  if (sighting.has_arrived) entity.clear_goal();
  entity.set_resting(state.asleep && !disturbed_.contains(sighting.id));
  Write(entity);
  live_.Put(KeyOfEntity(sighting.id), row->second.bytes, surveyed_);
}

// Those who are wanted first come first, in case there are too many.
std::set<EntityId> EntityBook::Wanted(const Report& report) const {
  constexpr std::size_t kMostOfAPlayer = 256;  // Twice what a state lists.
  constexpr std::size_t kMostOfAFall = 32;
  constexpr double kLead = 16;  // Metres that a player may come before the next survey.
  std::set<EntityId> wanted;
  const auto want = [&](const std::vector<EntityId>& ids) {
    for (const EntityId id : ids) {
      if (wanted.size() < kMostAwake) wanted.insert(id);
    }
  };
  const double radius = world_.definition().physics.interest_radius + kLead;
  const std::size_t share = kMostAwake * 3 / 4 / std::max<std::size_t>(report.players.size(), 1);
  for (const Metres& feet : report.players)
    want(grid_.Nearest(feet, radius, std::min(share, kMostOfAPlayer)));
  if (share < kMostOfAPlayer) {
    for (const Metres& feet : report.players) want(grid_.Nearest(feet, radius, kMostOfAPlayer));
  }
  // What is falling needs what it may land on.
  for (const EntityId id : restless_) {
    if (wanted.size() == kMostAwake) break;
    if (wanted.insert(id).second)
      want(grid_.Nearest(rows_.at(id).position, EntityGrid::kMostRadius + kLead, kMostOfAFall));
  }
  std::vector<EntityId> loads(wanted.begin(), wanted.end());
  for (const Sighting& sighting : report.awake) {
    if (sighting.news && rows_.contains(sighting.id) && !wanted.contains(sighting.id))
      loads.push_back(sighting.id);
  }
  WantSupports(std::move(loads), wanted);
  return wanted;
}

// Otherwise a crate just within a player's range would fall through a raft just beyond it.
void EntityBook::WantSupports(std::vector<EntityId> loads, std::set<EntityId>& wanted) const {
  constexpr double kStride = 2;  // That a walker may go before the next survey.
  while (!loads.empty() && wanted.size() < 2 * kMostAwake) {
    const Row& load = rows_.at(loads.back());
    loads.pop_back();
    if (!CanFall(load.mode)) continue;
    const double reach = load.radius + (load.mode == v1::ENTITY_MODE_WALKER ? kStride : 0.1);
    for (const EntityId id : grid_.Reaching(load.position, reach)) {
      if (rows_.at(id).mode != v1::ENTITY_MODE_WALKER && wanted.insert(id).second)
        loads.push_back(id);
    }
  }
}

void EntityBook::Survey(const Report& report) {
  const Status status = Guarded([&] {
    const auto lock = Open();
    for (const Sighting& sighting : report.awake) Note(sighting);
    const Snapshot snapshot = world_.snapshot();
    const double cell_size = world_.definition().cell_size;
    const Changes changes = snapshot.AllChangesAfter(std::exchange(surveyed_, snapshot.revision()));
    for (const Aabb& box : changes.boxes) Disturb({box.min * cell_size, box.max * cell_size});

    using enum Order::Kind;
    std::set<EntityId> wanted = Wanted(report);
    std::vector<Order> orders;
    for (const EntityId id : std::exchange(disturbed_, {})) {
      if (wanted.contains(id)) orders.push_back(OrderFor(kDisturb, Read(id)));
    }
    for (const Sighting& sighting : report.awake) {
      if (wanted.erase(sighting.id) > 0) continue;
      orders.push_back(
          {!rows_.contains(sighting.id) ? kRemove : (sighting.news ? kDrowse : kSleep)});
      orders.back().entity.set_id(sighting.id);
    }
    for (const EntityId id : wanted) orders.push_back(OrderFor(kWake, Read(id)));
    Issue(std::move(orders));
  });
  if (!status.ok()) spdlog::debug("cannot survey the entities: {}", status.message);
}

void ForEachStoredEntity(Store& store, const std::function<void(const v1::Entity&)>& visit) {
  store.ForEachLive(kEntityKind,
                    [&](std::string_view bytes, Revision) { visit(ParseEntity(bytes)); });
}

void CheckStoredEntities(Store& store) {
  std::vector<EntityId> with_data;
  ForEachStoredEntity(store, [&](const v1::Entity& entity) {
    if (!entity.data().empty()) with_data.push_back(entity.id());
  });
  for (const EntityId id : with_data) {
    // A running server may have changed it meanwhile.
    if (store.LoadLive(KeyOfData(id))) continue;
    if (const auto bytes = store.LoadLive(KeyOfEntity(id));
        bytes && !ParseEntity(*bytes).data().empty())
      throw StoreError(fmt::format("the store is damaged at entity {}: its data is missing", id));
  }
}

}  // namespace karst::inline game
