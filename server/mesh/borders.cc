// Each edge is bisected for the places where its material changes, and a triangle is cut along the
// chords between those. Where a brush's border does not follow a chord, as at a corner, the
// triangle is quartered and its parts are cut instead.
#include "server/mesh/borders.h"

#include <algorithm>
#include <map>

#include "server/mesh/normals.h"
#include "server/mesh/surface_materials.h"

namespace karst::inline mesh {
namespace {

// In the mesh's steps.
constexpr double kCutPrecision = kMeshSteps / 64.0;
constexpr double kThinnestPaint = kMeshSteps / 8.0;  // That is sure to be found between vertices.
constexpr double kMostStrayOfAChord = kMeshSteps / 32.0;
// A triangle whose sides are all this short is not quartered: at level 0, and at the others.
constexpr double kShortestQuarteredNear = kMeshSteps / 4.0;
constexpr double kShortestQuarteredFar = kMeshSteps;

// More would make too large a message. Such a chunk is mere speckle, and is left as it is.
constexpr std::size_t kMostPieces = 65'536;

constexpr unsigned kUnknownMaterial = SurfaceMaterials::kUnknown;

using PointId = std::uint32_t;  // The mesh's vertices come first.
using PointTriple = std::array<PointId, 3>;

MeshPoint Between(const MeshPoint& a, const MeshPoint& b, double share) {
  const glm::dvec3 normal = glm::mix(a.normal, b.normal, share);
  return {glm::mix(a.steps, b.steps, share),
          glm::length(normal) > 1e-3 ? glm::normalize(normal) : a.normal};
}

class BorderCutter {
 public:
  BorderCutter(const Snapshot& snapshot, const ChunkKey& key, const ChunkMesh& mesh)
      : mesh_(mesh),
        ground_(snapshot, key, mesh),
        shortest_quartered_(key.level == 0 ? kShortestQuarteredNear : kShortestQuarteredFar) {
    materials_.reserve(mesh.vertices.size());
    for (const MeshVertex& vertex : mesh.vertices) materials_.push_back(vertex.material);
  }

  // Returns the numbers of the triangles that the pieces replace.
  std::vector<std::uint32_t> Cut(ChunkMesh& pieces) && {
    std::vector<std::uint32_t> replaced = TrianglesInDoubt();
    if (replaced.empty()) return {};
    if (CorrectCorners(replaced)) replaced = TrianglesInDoubt();
    TraceEdges(TriplesOf(replaced));
    std::erase_if(replaced, [&](std::uint32_t triangle) { return IsAsItWas(TripleOf(triangle)); });
    for (std::vector<PointTriple> parts = TriplesOf(replaced); !parts.empty(); TraceEdges(parts))
      parts = CutOrQuarter(parts);
    CloseGaps();
    pieces = std::move(pieces_);
    return replaced;
  }

 private:
  // Where the material changes. Edges run from their lesser point to their greater.
  struct EdgeCut {
    double share;
    unsigned before;
    unsigned after;
    PointId point = 0;
  };

  struct Edge {
    bool is_traced = false;
    std::vector<EdgeCut> cuts;
    std::optional<PointId> middle;
    // How many more triangles go through the cuts, and through the middle, forwards than backwards.
    int through_cuts = 0;
    int through_middle = 0;
  };

  // A part of a triangle's outline with one material, from one cut to the next.
  struct Run {
    unsigned material;
    std::vector<PointId> points;
  };

  PointTriple TripleOf(std::size_t triangle) const {
    const std::uint32_t* corners = &mesh_.indices[3 * triangle];
    return {corners[0], corners[1], corners[2]};
  }

  std::vector<PointTriple> TriplesOf(const std::vector<std::uint32_t>& triangles) const {
    std::vector<PointTriple> triples;
    triples.reserve(triangles.size());
    for (const std::uint32_t triangle : triangles) triples.push_back(TripleOf(triangle));
    return triples;
  }

  const MeshVertex& VertexOf(PointId id) const {
    return id < mesh_.vertices.size() ? mesh_.vertices[id] : added_[id - mesh_.vertices.size()];
  }
  glm::dvec3 StepsOf(PointId id) const { return VertexOf(id).position; }
  MeshPoint PointOf(PointId id) const { return {StepsOf(id), UnpackNormal(VertexOf(id).normal)}; }
  Edge& EdgeOf(PointId a, PointId b) { return edges_[std::minmax(a, b)]; }

  PointId AddPoint(const MeshPoint& point, unsigned material) {
    added_.push_back({glm::round(point.steps), PackNormal(point.normal)});
    materials_.push_back(material);
    return materials_.size() - 1;
  }

  std::vector<std::uint32_t> TrianglesInDoubt() {
    const auto may_change = [&](PointId a, PointId b) {
      return materials_[a] != materials_[b] || materials_[a] != VertexOf(a).material ||
             ground_.MayHidePaint(StepsOf(a), StepsOf(b), materials_[a]);
    };
    std::vector<std::uint32_t> triangles;
    for (std::uint32_t triangle = 0; triangle < mesh_.indices.size() / 3; ++triangle) {
      const auto [a, b, c] = TripleOf(triangle);
      if (may_change(a, b) || may_change(b, c) || may_change(c, a)) triangles.push_back(triangle);
    }
    return triangles;
  }

  // A dual mesher's vertex has the material of a place nearby, and so has one that a seam has
  // moved. Returns whether any had another's.
  bool CorrectCorners(const std::vector<std::uint32_t>& triangles) {
    std::vector<PointId> corners;
    for (const PointTriple& triple : TriplesOf(triangles))
      corners.insert(corners.end(), triple.begin(), triple.end());
    std::ranges::sort(corners);
    corners.erase(std::ranges::unique(corners).begin(), corners.end());
    return Sample(corners);
  }

  // Returns whether that has changed any of their materials.
  bool Sample(const std::vector<PointId>& ids) {
    std::vector<MeshPoint> points;
    points.reserve(ids.size());
    for (const PointId id : ids) points.push_back(PointOf(id));
    const std::vector<unsigned> found = ground_.At(points);
    bool has_changed = false;
    for (std::size_t i = 0; i < ids.size(); ++i) {
      if (found[i] != kUnknownMaterial)
        has_changed |= std::exchange(materials_[ids[i]], found[i]) != found[i];
    }
    return has_changed;
  }

  bool IsAsItWas(const PointTriple& corners) {
    return RunsRound(corners).empty() && std::ranges::all_of(corners, [&](PointId id) {
             return materials_[id] == VertexOf(id).material;
           });
  }

  // A part of an edge, and the materials at its ends.
  struct Stretch {
    MeshPoint At(double share) const { return Between(ends[0], ends[1], share); }
    double middle() const { return (from + to) / 2; }

    Edge* edge;
    std::array<MeshPoint, 2> ends;  // Of the edge.
    double from;
    double to;
    unsigned first;
    unsigned last;
  };

  // All edges are bisected in step, because the world's expressions are quickest at many points.
  void TraceEdges(const std::vector<PointTriple>& triangles) {
    std::vector<Stretch> open;
    for (const PointTriple& corners : triangles) {
      for (int k = 0; k < 3; ++k) {
        const auto [a, b] = std::minmax(corners[k], corners[(k + 1) % 3]);
        Edge& edge = EdgeOf(a, b);
        if (!std::exchange(edge.is_traced, true))
          Follow({&edge, {PointOf(a), PointOf(b)}, 0, 1, materials_[a], materials_[b]}, open);
      }
    }
    while (!open.empty()) open = Halve(open);
  }

  // Returns the halves that are still open.
  std::vector<Stretch> Halve(const std::vector<Stretch>& stretches) {
    std::vector<MeshPoint> middles;
    middles.reserve(stretches.size());
    for (const Stretch& stretch : stretches) middles.push_back(stretch.At(stretch.middle()));
    const std::vector<unsigned> found = ground_.At(middles);
    std::vector<Stretch> open;
    for (std::size_t i = 0; i < stretches.size(); ++i) {
      const Stretch& s = stretches[i];
      if (found[i] == kUnknownMaterial) {
        CutInTheMiddle(s);
      } else {
        Follow({s.edge, s.ends, s.from, s.middle(), s.first, found[i]}, open);
        Follow({s.edge, s.ends, s.middle(), s.to, found[i], s.last}, open);
      }
    }
    return open;
  }

  void Follow(const Stretch& stretch, std::vector<Stretch>& open) {
    const auto& [a, b] = stretch.ends;
    const glm::dvec3 from = glm::mix(a.steps, b.steps, stretch.from);
    const glm::dvec3 to = glm::mix(a.steps, b.steps, stretch.to);
    const double length = glm::distance(from, to);
    const bool is_open =
        stretch.first == stretch.last
            ? length > kThinnestPaint && ground_.MayHidePaint(from, to, stretch.first)
            : length > kCutPrecision;
    if (is_open) {
      open.push_back(stretch);
    } else {
      CutInTheMiddle(stretch);
    }
  }

  void CutInTheMiddle(const Stretch& stretch) {
    if (stretch.first == stretch.last) return;
    std::vector<EdgeCut>& cuts = stretch.edge->cuts;
    const double share = stretch.middle();
    cuts.insert(std::ranges::lower_bound(cuts, share, {}, &EdgeCut::share),
                {share, stretch.first, stretch.last, AddPoint(stretch.At(share), stretch.first)});
  }

  // Counter-clockwise. There are none if the outline has one material, and else two or more.
  std::vector<Run> RunsRound(const PointTriple& corners) {
    std::vector<Run> runs(1);  // The first is the end of the last.
    for (int k = 0; k < 3; ++k) {
      const PointId a = corners[k];
      const PointId b = corners[(k + 1) % 3];
      runs.back().points.push_back(a);
      const std::vector<EdgeCut>& cuts = EdgeOf(a, b).cuts;
      for (std::size_t i = 0; i < cuts.size(); ++i) {
        const EdgeCut& cut = cuts[a < b ? i : cuts.size() - 1 - i];
        runs.back().points.push_back(cut.point);
        runs.push_back({a < b ? cut.after : cut.before, {cut.point}});
      }
    }
    const std::vector<PointId> end = std::move(runs.front().points);
    runs.erase(runs.begin());
    if (!runs.empty()) runs.back().points.insert(runs.back().points.end(), end.begin(), end.end());
    return runs;
  }

  // How one triangle would be cut: each run is closed by its chord, which with three or more runs
  // leaves a core. The numbers are those of points to sample.
  struct Plan {
    PointTriple corners;
    std::vector<Run> runs;
    std::optional<std::size_t> core;
    std::vector<std::pair<std::size_t, unsigned>> in_runs;  // And the material that is expected.
    std::vector<std::size_t> in_core;
  };

  // Returns the quarters of those that it has not cut.
  std::vector<PointTriple> CutOrQuarter(const std::vector<PointTriple>& triangles) {
    std::vector<MeshPoint> probes;
    std::vector<Plan> plans;
    plans.reserve(triangles.size());
    for (const PointTriple& corners : triangles) plans.push_back(PlanFor(corners, probes));
    const std::vector<unsigned> found = ground_.At(probes);
    std::vector<PointTriple> quarters;
    std::vector<PointId> middles;
    for (const Plan& plan : plans) {
      const unsigned in_core = plan.core ? found[*plan.core] : kUnknownMaterial;
      const unsigned core = in_core != kUnknownMaterial ? in_core : materials_[plan.corners[0]];
      const auto belies = [&](std::size_t probe, unsigned material) {
        return found[probe] != kUnknownMaterial && found[probe] != material;
      };
      if (std::ranges::any_of(plan.in_runs, [&](auto p) { return belies(p.first, p.second); }) ||
          std::ranges::any_of(plan.in_core, [&](std::size_t p) { return belies(p, core); })) {
        Quarter(plan.corners, quarters, middles);
      } else {
        CarryOut(plan, core);
      }
    }
    Sample(middles);
    return quarters;
  }

  Plan PlanFor(const PointTriple& corners, std::vector<MeshPoint>& probes) {
    Plan plan{corners, RunsRound(corners)};
    const auto probe = [&](const MeshPoint& point) {
      probes.push_back(point);
      return probes.size() - 1;
    };
    if (plan.runs.size() > 2) {
      MeshPoint mean = PointOf(plan.runs[0].points.front());
      for (double count = 1; const Run& run : std::span(plan.runs).subspan(1))
        mean = Between(mean, PointOf(run.points.front()), 1 / ++count);
      plan.core = probe(mean);
    }
    const glm::dvec3 a = StepsOf(corners[0]);
    const glm::dvec3 b = StepsOf(corners[1]);
    const glm::dvec3 c = StepsOf(corners[2]);
    const double longest =
        std::max({glm::distance(a, b), glm::distance(b, c), glm::distance(c, a)});
    if (longest <= shortest_quartered_) return plan;
    for (const Run& run : plan.runs) {
      const MeshPoint from = PointOf(run.points.front());
      const MeshPoint to = PointOf(run.points.back());
      const MeshPoint middle = Between(from, to, 0.5);
      const glm::dvec3 inward = glm::cross(glm::cross(b - a, c - a), to.steps - from.steps);
      if (glm::distance(from.steps, to.steps) < 2 * kMostStrayOfAChord || inward == glm::dvec3(0) ||
          !ground_.HasBrushesNear(middle.steps)) {
        continue;
      }
      const glm::dvec3 aside = kMostStrayOfAChord * glm::normalize(inward);
      plan.in_runs.emplace_back(probe({middle.steps - aside, middle.normal}), run.material);
      if (plan.core) plan.in_core.push_back(probe({middle.steps + aside, middle.normal}));
    }
    return plan;
  }

  void Quarter(const PointTriple& corners, std::vector<PointTriple>& quarters,
               std::vector<PointId>& new_points) {
    PointTriple middles;
    for (int k = 0; k < 3; ++k) {
      const PointId a = corners[k];
      const PointId b = corners[(k + 1) % 3];
      Edge& edge = EdgeOf(a, b);
      if (!edge.middle) {
        edge.middle = AddPoint(Between(PointOf(a), PointOf(b), 0.5), materials_[a]);
        new_points.push_back(*edge.middle);
      }
      edge.through_middle += a < b ? 1 : -1;
      middles[k] = *edge.middle;
    }
    for (int k = 0; k < 3; ++k) quarters.push_back({corners[k], middles[k], middles[(k + 2) % 3]});
    quarters.push_back(middles);
  }

  void CarryOut(const Plan& plan, unsigned core_material) {
    if (plan.runs.empty()) return AddFan(plan.corners, materials_[plan.corners[0]]);
    std::vector<PointId> core;
    for (const Run& run : plan.runs) {
      AddFan(run.points, run.material);
      core.push_back(run.points.front());
    }
    AddFan(core, core_material);
    for (int k = 0; k < 3; ++k) {
      const PointId a = plan.corners[k];
      const PointId b = plan.corners[(k + 1) % 3];
      EdgeOf(a, b).through_cuts += a < b ? 1 : -1;
    }
  }

  // New points are rounded to steps, so they lie a little off their edges. Where the triangle on
  // the other side does not go through them too, as in another chunk, a sliver fills the gap.
  void CloseGaps() {
    for (const auto& [ends, edge] : edges_) {
      const auto close = [&](std::vector<PointId> way, int surplus) {
        way.insert(way.begin(), ends.first);
        way.push_back(ends.second);
        if (surplus > 0) std::ranges::reverse(way);
        for (int i = 0; i < std::abs(surplus); ++i) AddFan(way, materials_[ends.first]);
      };
      if (edge.through_middle != 0) close({*edge.middle}, edge.through_middle);
      if (edge.through_cuts == 0) continue;
      std::vector<PointId> cuts;
      for (const EdgeCut& cut : edge.cuts) cuts.push_back(cut.point);
      close(cuts, edge.through_cuts);
    }
  }

  void AddFan(std::span<const PointId> polygon, unsigned material) {
    for (std::size_t i = 2; i < polygon.size(); ++i) {
      for (const PointId id : {polygon[0], polygon[i - 1], polygon[i]}) {
        const auto [found, is_new] = index_of_.try_emplace({id, material}, pieces_.vertices.size());
        if (is_new)
          pieces_.vertices.push_back({VertexOf(id).position, VertexOf(id).normal, material});
        pieces_.indices.push_back(found->second);
      }
    }
  }

  const ChunkMesh& mesh_;
  SurfaceMaterials ground_;
  const double shortest_quartered_;
  std::vector<MeshVertex> added_;
  std::vector<unsigned> materials_;  // Of each point.
  std::map<std::pair<PointId, PointId>, Edge> edges_;
  ChunkMesh pieces_;
  std::map<std::pair<PointId, unsigned>, std::uint32_t> index_of_;  // In the pieces.
};

}  // namespace

std::shared_ptr<const ChunkBorders> CutAlongBorders(const Snapshot& snapshot, const ChunkKey& key,
                                                    const ChunkMesh& mesh) {
  static const auto kNone =
      std::make_shared<const ChunkBorders>(std::vector<std::uint32_t>(), ChunkMesh());
  // A block's face has one material by design.
  if (mesh.empty() || snapshot.definition().mesher == MesherKind::kBlocky) return kNone;
  ChunkMesh pieces;
  std::vector<std::uint32_t> replaced = BorderCutter(snapshot, key, mesh).Cut(pieces);
  if (replaced.empty() || pieces.indices.size() > 3 * kMostPieces) return kNone;
  return std::make_shared<const ChunkBorders>(std::move(replaced), std::move(pieces));
}

}  // namespace karst::inline mesh
