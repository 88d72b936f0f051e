#pragma once

#include "server/edit/editor.h"
#include "server/play/spawn_cache.h"

namespace karst::inline game {

// How far one caller may look, and what is kept from them: the builders' `sight` and `hide_buried`.
// It goes by the rules and the player's place at each call. Someone who is not playing looks from
// the spawn point, and finding that can be slow. Lengths are in metres. Checks throw Refusal.
class Horizon {
 public:
  struct Ball {
    Metres center;
    double radius;

    bool operator==(const Ball&) const = default;
  };

  // Of the sight, for a view's radius. The rest lets its eye stray from the player.
  static constexpr double kShareOfAView = 0.875;

  // It borrows all but the caller.
  Horizon(const Rulebook& book, const World& world, SpawnCache& spawn, Caller caller)
      : book_(book), world_(world), spawn_(spawn), caller_(std::move(caller)) {}

  bool hides_buried() const { return book_.RulesFor(caller_).hide_buried; }

  void CheckPoint(Metres point, std::string_view what) const;
  void CheckBox(const Aabb& cells) const;
  void CheckChunks(std::span<const ChunkSpec> specs) const;

  // How much of a ray's length is in sight. `direction` has unit length.
  double Shorten(Metres origin, glm::dvec3 direction, double length) const;

  // A view is never refused, but made smaller and brought nearer.
  Ball Fit(Ball view) const;
  Metres EyeOfSpectator(Metres wanted) const;

  // As Editor::List, but the entries that the caller may not see have only their numbers and times.
  v1::LogPage ListLog(const Editor& editor, v1::ListLogRequest request) const;

 private:
  std::optional<Ball> Limit() const;

  const Rulebook& book_;
  const World& world_;
  SpawnCache& spawn_;
  const Caller caller_;
};

}  // namespace karst::inline game
