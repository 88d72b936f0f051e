// Finds how much a view must give up to stay within its triangles.
//
// Only meshing tells how many a chunk has, so this works by trial. The settings form a ladder, each
// rung with about a fifth fewer triangles than the last: simplification, which spares what
// has a shape; a lower detail; harsh simplification; what is built; and the finest levels. Refined
// chunks have a share of their own, which is kept by limiting the splits that make them.
#pragma once

#include "server/lod/wanted_tree.h"

namespace karst::inline lod {

struct Triangles {
  std::size_t all = 0;
  std::size_t refined = 0;  // Those in refined chunks.
};

// The smallest budget that a view of this radius may ask for.
std::size_t LeastBudgetFor(double radius);

// The caps on what brushes add to a view, with or without a budget.
std::size_t MaxRefiningSplitsAt(double detail);
std::size_t MaxRefinedTrianglesAt(double detail);

class Budget {
 public:
  struct Settings {
    LevelRules rules;
    int grade = 0;
    std::size_t max_refining_splits = 0;

    bool operator==(const Settings&) const = default;
  };

  // A layout that was made with the present settings.
  struct Trial {
    Triangles triangles;
    Splits wanted;
    Splits missing;            // Of those.
    bool is_complete = false;  // It is all that the settings ask for.
    bool is_capped = false;    // More refining splits would be used.
  };

  explicit Budget(MesherKind mesher) : mesher_(mesher) {}

  void SetView(const View& view);
  Settings settings() const;

  // Returns whether the trial may be shown, and may change the settings in either case. Throws
  // std::invalid_argument if there is nothing left to give up.
  bool Judge(const Trial& trial);

 private:
  struct Rung {
    LevelRules rules;
    int grade = 0;
    std::size_t max_refined = 0;
  };

  Rung RungAt(int rung) const;
  int LastRung() const;
  void Descend(double excess, std::size_t triangles);
  void Relax(const Trial& trial);
  void ForgetFailures();

  MesherKind mesher_;
  View view_;
  int rung_ = 0;
  std::size_t max_splits_ = 0;
  // What has been tried, so that the search ends. It holds until the terrain has become simpler.
  int too_fine_ = -1;
  int fine_enough_ = 0;
  bool splits_were_cut_ = false;
  std::optional<Triangles> settled_;  // When the present settings first held.
};

}  // namespace karst::inline lod
