// All of a world's entities, awake or not. The tick thread has only those that are awake (herd.h),
// and never waits for this: it hands in a report five times a second, and is handed orders.
//
// An entity is awake while a player is near, or while it is restless: on its way to a goal,
// falling, or with ground that has just changed. So is whatever one that is awake may rest on.
// Its data is only in the store.
#pragma once

#include <array>
#include <set>

#include "karst/v1/game.pb.h"
#include "server/access/limits.h"
#include "server/game/entity_grid.h"
#include "server/store/live_state.h"
#include "server/world/world.h"

namespace karst::inline game {

// Any thread may call it. All but the last four calls wait for the store, and throw what the game
// is to be told.
class EntityBook {
 public:
  // How an awake entity is. A command starts a new generation, and outdates earlier reports.
  struct Sighting {
    EntityId id;
    std::uint32_t generation;
    std::optional<BodyState> news;  // If it has moved, or come to rest, since the last.
    bool has_arrived = false;
  };
  struct Report {
    std::vector<Metres> players;
    std::vector<Sighting> awake;
  };

  struct Order {
    enum class Kind {
      kWake,      // Unless it is awake.
      kDisturb,   // Likewise, and it must not rest yet.
      kRedirect,  // Likewise, and it has another goal.
      kReplace,   // It starts anew.
      kDrowse,    // It must stand still, so that it can sleep.
      kSleep,
      kRemove
    };
    Kind kind;
    v1::Entity entity;
    std::uint32_t generation = 0;
    // For kReplace: the command left these alone, so if it is awake it has newer ones.
    bool keeps_position = false;
    bool keeps_rotation = false;
  };

  EntityBook(const World& world, LiveState& live, const Limits& limits)
      : world_(world), live_(live), limits_(limits) {}

  v1::EntityPage Spawn(const v1::SpawnRequest& request);
  v1::Entity Change(const v1::EntityChange& change);
  v1::EntityPage List(const v1::ListEntitiesRequest& request);

  // Saves what has moved, and decides who wakes and sleeps. It does not throw.
  void Survey(const Report& report);

  // Every later call knows of it, so a game that hears of the arrival finds the goal gone.
  void NoteArrival(Sighting sighting);

  std::vector<Order> TakeOrders();
  bool is_empty() const { return is_empty_; }  // And known to be so.
  void Forget();                               // Another server may change the store.

 private:
  struct Row {
    std::string bytes;  // As they are stored.
    Metres position;
    double radius;  // Of a ball round it.
    v1::EntityMode mode;
    std::uint32_t generation = 0;
  };

  // A request that has been carried out, to tell its retry.
  struct Spawning {
    std::uint64_t id_hash = 0;
    std::uint64_t digest = 0;
    EntityId first = 0;
  };

  std::unique_lock<std::mutex> Open();
  void Load();
  v1::Entity Read(EntityId id) const;
  v1::Entity WithData(v1::Entity entity) const;
  void Write(v1::Entity& entity);
  void Erase(EntityId id);
  void Commit(const Store::LiveRows& rows);
  Order OrderFor(Order::Kind kind, v1::Entity entity) const;
  void Issue(std::vector<Order> orders);
  void Disturb(const Aabb& box);
  void Note(const Sighting& sighting);
  std::set<EntityId> Wanted(const Report& report) const;
  void WantSupports(std::vector<EntityId> loads, std::set<EntityId>& wanted) const;

  const World& world_;
  LiveState& live_;
  const Limits& limits_;
  std::atomic<bool> is_known_ = false;
  std::atomic<bool> is_empty_ = false;

  std::mutex mutex_;
  std::map<EntityId, Row> rows_;
  EntityGrid grid_;
  std::set<EntityId> restless_;
  std::set<EntityId> disturbed_;  // Since the last survey.
  EntityId next_id_ = kFirstOfTheGame;
  std::array<Spawning, 4096> spawnings_;  // A new one takes the place of the oldest.
  Revision surveyed_ = 0;

  std::mutex orders_mutex_;
  std::vector<Order> orders_;
  std::vector<Sighting> arrivals_;
};

// These throw StoreError.
void ForEachStoredEntity(Store& store, const std::function<void(const v1::Entity&)>& visit);
// That every one can be read.
void CheckStoredEntities(Store& store);

}  // namespace karst::inline game
