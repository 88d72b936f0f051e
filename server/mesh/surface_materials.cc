#include "server/mesh/surface_materials.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include "server/base/checkpoint.h"

namespace karst::inline mesh {
namespace {

// In the chunk's own cells.
constexpr double kFarthestSurface = 1;  // From a point of the mesh.
constexpr double kHair = 1.0 / 256;     // A surface is judged from this far to each side.
constexpr double kSurroundings = 1.125;
constexpr double kSlopeStep = 0.25;

constexpr int kMostHalvingsOfTheBox = 4;
// One for each distance to a piece, and kWorkOfAPoint for the world's expressions at a point.
constexpr std::size_t kMostWork = 1'000'000;
constexpr std::size_t kWorkOfAPoint = 10;

bool IsPaint(const PlacedPiece* placed) { return kernel::OpOf(placed->piece) == kernel::kPaintOp; }

bool IsShaped(const Region& region) { return !std::ranges::all_of(region.pieces(), IsPaint); }

// Only the brushes that reach the chunk count, since only those give it a new version.
Region RegionOf(const Snapshot& snapshot, const ChunkKey& key) {
  const Aabb reach = ReachOf(key, snapshot.definition().mesher);
  const double cell = std::ldexp(1, key.level);
  return {snapshot.definition(), snapshot.brushes().Affecting(reach, key.level == 0 ? 0 : cell / 2),
          reach.Grown(kSurroundings * cell)};
}

}  // namespace

// A short line through a point of the mesh, along which the world's own field is taken to be
// linear. Places on it count in the chunk's cells, towards the air.
struct SurfaceMaterials::Line {
  glm::dvec3 At(double place) const { return point + place * way; }
  float FieldAt(double place) const { return static_cast<float>(field + place * slope); }

  const Region* region;
  glm::dvec3 point;
  glm::dvec3 way;
  double field = 0;
  double slope = 0;
};

SurfaceMaterials::SurfaceMaterials(const Snapshot& snapshot, const ChunkKey& key,
                                   const ChunkMesh& mesh)
    : world_(snapshot.definition()),
      corner_(key.origin()),
      cell_(std::ldexp(1, key.level)),
      root_{ReachOf(key, world_.mesher), RegionOf(snapshot, key)},
      has_paint_(std::ranges::any_of(root_.region.pieces(), IsPaint)) {
  for (const MeshVertex& vertex : mesh.vertices) at_vertices_.set(vertex.material);
}

std::vector<unsigned> SurfaceMaterials::At(std::span<const MeshPoint> points) {
  Checkpoint();
  std::vector<unsigned> materials(points.size(), kUnknown);
  if (points.empty() || !Spend(kWorkOfAPoint * points.size())) return materials;
  if (!field_) {
    const Aabb box = root_.region.box();
    field_.emplace(world_.field, WidestVectors(), box);
    material_.emplace(world_.material, WidestVectors(), box);
  }
  std::vector<std::size_t> unbrushed;
  std::vector<Position> solids;
  const std::vector<Line> lines = LinesThrough(points);
  for (std::size_t i = 0; i < lines.size() && Spend(lines[i].region->pieces().size()); ++i) {
    const std::optional<double> surface = FindSurface(lines[i]);
    if (!surface) continue;
    materials[i] = BrushedAt(lines[i], *surface);
    if (materials[i] != 0) continue;
    unbrushed.push_back(i);
    solids.push_back(PositionAt(lines[i].At(*surface - kHair)));
  }
  const std::vector<float> values = material_->At(solids);
  for (std::size_t k = 0; k < unbrushed.size(); ++k) {
    // One that no vertex has is most likely a layer below the ground, where the point has ended up.
    const unsigned own = kernel::MaterialFrom(values[k], world_.palette.size());
    if (at_vertices_[own]) materials[unbrushed[k]] = own;
  }
  return materials;
}

bool SurfaceMaterials::MayHidePaint(glm::dvec3 from_steps, glm::dvec3 to_steps, unsigned material) {
  if (!has_paint_) return false;
  const glm::dvec3 middle = (from_steps + to_steps) / 2.0;
  const double reach = glm::distance(from_steps, middle) / kMeshSteps * cell_;
  if (reach > kSurroundings * cell_)
    return MayHidePaint(from_steps, middle, material) || MayHidePaint(middle, to_steps, material);
  const PieceList& pieces = Around(middle).pieces();
  if (!Spend(pieces.size())) return false;
  const Position position = PositionAt(CellsOf(middle));
  bool may_have_gap = false;  // Between strokes of that material.
  for (const PlacedPiece* placed : pieces | std::views::reverse | std::views::filter(IsPaint)) {
    const double distance = kernel::PieceDistance(placed->piece, position).value;
    if (distance > reach) continue;
    const bool is_other = kernel::MaterialOf(placed->piece) != material;
    if (distance < -reach) return is_other && may_have_gap;
    if (is_other) return true;
    may_have_gap = true;
  }
  return may_have_gap;
}

bool SurfaceMaterials::Spend(std::size_t work) {
  work_ += work;
  return work_ <= kMostWork;
}

const Region& SurfaceMaterials::Around(glm::dvec3 steps) {
  const glm::dvec3 cells = CellsOf(steps);
  Node* node = &root_;
  for (int depth = 0; depth < kMostHalvingsOfTheBox && !node->region.pieces().empty(); ++depth) {
    const glm::ivec3 side(glm::greaterThan(cells, node->box.center()));
    const int octant = side.x + 2 * side.y + 4 * side.z;
    if (!node->octants[octant]) {
      if (!Spend(node->region.pieces().size())) break;
      const Aabb box = node->box.Octant(octant);
      node->octants[octant] =
          std::make_unique<Node>(box, node->region.Narrow(box.Grown(kSurroundings * cell_)));
    }
    node = node->octants[octant].get();
  }
  return node->region;
}

// Most worlds' fields are linear in y, so a line on unshaped ground is upright if it can be.
std::vector<SurfaceMaterials::Line> SurfaceMaterials::LinesThrough(
    std::span<const MeshPoint> points) {
  constexpr double kLeastUpward = 0.3;
  std::vector<Line> lines;
  std::vector<Position> positions(2 * points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto& [steps, normal] = points[i];
    const Region& region = Around(steps);
    const bool is_upright = normal.y > kLeastUpward && !IsShaped(region);
    lines.push_back({&region, CellsOf(steps), cell_ * (is_upright ? glm::dvec3(0, 1, 0) : normal)});
    positions[i] = PositionAt(lines[i].point);
    positions[i + points.size()] = PositionAt(lines[i].At(kSlopeStep));
  }
  const std::vector<float> values = field_->At(positions);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    lines[i].field = values[i];
    lines[i].slope = (double{values[i + lines.size()]} - values[i]) / kSlopeStep;
  }
  return lines;
}

std::optional<double> SurfaceMaterials::FindSurface(const Line& line) {
  if (!IsShaped(*line.region)) {
    const double place = -line.field / line.slope;
    return std::isfinite(place) ? std::clamp(place, -kFarthestSurface, kFarthestSurface) : 0;
  }
  const auto is_solid = [&](double place) {
    Spend(line.region->pieces().size());
    return line.region->IsSolid(line.At(place), line.FieldAt(place));
  };
  // It is usually very near, so the search starts there and widens.
  const bool starts_solid = is_solid(0);
  double near = 0;
  double far = starts_solid ? kHair : -kHair;
  while (is_solid(far) == starts_solid) {
    if (std::abs(far) >= kFarthestSurface) return std::nullopt;
    near = std::exchange(far, 4 * far);
  }
  while (std::abs(far - near) > kHair) {
    const double middle = (near + far) / 2;
    (is_solid(middle) == starts_solid ? near : far) = middle;
  }
  return (near + far) / 2;
}

// As a vertex is shaded, but for the material alone. 0 is the world's own.
unsigned SurfaceMaterials::BrushedAt(const Line& line, double surface) const {
  const PieceList& pieces = line.region->pieces();
  if (pieces.empty()) return 0;
  const Position solid = PositionAt(line.At(surface - kHair));
  const Position air = PositionAt(line.At(surface + kHair));
  const kernel::Crossing own{
      kernel::InCells(line.FieldAt(surface - kHair), world_.cells_per_metre())};
  kernel::Crossing crossing = own;
  kernel::Straddle nearest = kernel::NoStraddle();
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    nearest = kernel::AddPiece(nearest, pieces[i]->piece, solid, air);
    if (!EndsBrush(pieces, i)) continue;
    crossing = kernel::ApplyBrushAcross(crossing, std::exchange(nearest, kernel::NoStraddle()),
                                        pieces[i]->piece, solid, own);
  }
  return crossing.material;
}

}  // namespace karst::inline mesh
