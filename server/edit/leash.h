#pragma once

#include "server/access/rulebook.h"
#include "server/sculpt/balance.h"

namespace karst::inline edit {

// The builders' rules about edits, as they bind one caller at one moment. Each check throws a
// Refusal that tells the player what to do instead.
class Leash {
 public:
  Leash(const Rulebook& book, const Caller& caller, const WorldDefinition& world);

  const BuilderRules& rules() const { return rules_; }

  // Before the terrain is looked at, so that no refusal tells of a place that is out of reach.
  void CheckBrush(const Brush& brush) const;
  void CheckReach(const Shape& shape) const;

  // `find` gives the place of the object that is to be felled, or throws. One that is too far is
  // refused just as one that is not there.
  void CheckFelling(const std::function<Metres()>& find) const;

  // Cuts short what was fitted to the ground.
  void Confine(Levelling& levelling) const;

  // The longest side, in cells, of all that one brush may change, with its banks and blends.
  double max_span() const;
  void CheckSpan(const Aabb& cells) const;

  // Whether only measuring can tell if this brush brings a material that it may not. Throws if the
  // answer would tell what the earlier brushes of its batch have laid bare.
  bool MustMeasure(const Brush& brush, bool is_first) const;
  void CheckPlaced(const Volumes& placed) const;

  // Of a brush that is to be undone or redone.
  void CheckAge(double seconds) const;

 private:
  void CheckMaterial(unsigned material) const;
  std::string Placeable() const;

  const WorldDefinition& world_;
  const BuilderRules rules_;
  const std::optional<Metres> feet_;
};

}  // namespace karst::inline edit
