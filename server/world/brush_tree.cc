#include "server/world/brush_tree.h"

#include <algorithm>
#include <array>
#include <memory_resource>
#include <span>
#include <utility>

#include "server/base/page_allocator.h"

namespace karst::inline world {

using PieceArray = std::vector<PlacedPiece, PageAllocator<PlacedPiece>>;

// A piece lives in the cube that holds its centre, at the deepest level whose cubes are no smaller
// than it, or higher up while there are few pieces there.
struct BrushTree::Node {
  std::uint64_t generation;
  Aabb bounds;             // Of all pieces here and below.
  Revision newest = 0;     // Likewise.
  float widest_blend = 0;  // Likewise.
  bool split = false;
  // Versions of a node share one array, and each sees only as much of it as it had. So adding a
  // piece need not copy the rest.
  std::shared_ptr<PieceArray> storage;
  std::span<const PlacedPiece> pieces;
  std::array<std::shared_ptr<Node>, 8> children;
};

namespace {

using Node = BrushTree::Node;

// Scanning an array is cheap. Nodes are not: each change copies some, and in a large tree they are
// all cache misses.
constexpr std::size_t kPiecesBeforeSplit = 128;
constexpr double kSmallestCube = 4;

// Each change replaces nodes all over the tree. In the common heap, the small holes that they leave
// would scatter every short-lived object, and so slow all work down as the world grows.
template <typename T>
std::shared_ptr<T> MakePooled(T value) {
  static std::pmr::synchronized_pool_resource pool;
  return std::allocate_shared<T>(std::pmr::polymorphic_allocator<T>(&pool), std::move(value));
}

Node& Own(std::shared_ptr<Node>& slot, std::uint64_t generation) {
  if (slot->generation != generation) {
    slot = MakePooled(*slot);
    slot->generation = generation;
  }
  return *slot;
}

void Unshare(Node& node, std::size_t capacity) {
  auto storage = MakePooled(PieceArray());
  storage->reserve(capacity);
  storage->assign(node.pieces.begin(), node.pieces.end());
  node.pieces = *storage;
  node.storage = std::move(storage);
}

void Append(Node& node, const PlacedPiece& piece) {
  const std::size_t size = node.pieces.size();
  if (!node.storage || node.storage->capacity() == size || node.storage->size() != size)
    Unshare(node, size + size / 2 + 2);
  node.storage->push_back(piece);
  node.pieces = *node.storage;
}

void InsertInto(std::shared_ptr<Node>& slot, const Aabb& cube, const PlacedPiece& piece,
                std::uint64_t generation) {
  if (!slot) slot = MakePooled(Node{.generation = generation, .bounds = piece.bounds});
  Node& node = Own(slot, generation);
  node.bounds = node.bounds.Union(piece.bounds);
  node.newest = std::max(node.newest, piece.changed);
  node.widest_blend = std::max(node.widest_blend, kernel::BlendOf(piece.piece));

  const glm::dvec3 size = piece.bounds.size();
  if (node.split && std::max({size.x, size.y, size.z}) <= cube.size().x / 2) {
    const glm::ivec3 side(glm::greaterThanEqual(piece.bounds.center(), cube.center()));
    const int octant = side.x | side.y << 1 | side.z << 2;
    InsertInto(node.children[octant], cube.Octant(octant), piece, generation);
    return;
  }
  Append(node, piece);
  if (!node.split && node.pieces.size() > kPiecesBeforeSplit && cube.size().x > kSmallestCube) {
    node.split = true;
    const auto keep_alive = std::move(node.storage);
    for (const PlacedPiece& old : std::exchange(node.pieces, {})) {
      InsertInto(slot, cube, old, generation);
    }
  }
}

// Calls `visit` for the pieces of every node that `enter` accepts, along with its ancestors.
template <typename Enter, typename Visit>
void Walk(const Node* node, const Enter& enter, const Visit& visit) {
  if (node == nullptr || !enter(*node)) return;
  for (const PlacedPiece& piece : node->pieces) visit(piece);
  if (!node->split) return;
  for (const auto& child : node->children) Walk(child.get(), enter, visit);
}

// Takes the pieces of some brushes out of a tree, along with any old markers of theirs.
class Remover {
 public:
  Remover(std::span<const BrushTree::Removal> brushes, std::optional<Revision> revision,
          std::uint64_t generation)
      : revision_(revision), generation_(generation) {
    // With many boxes, testing each at every node would cost more than looking at every piece.
    constexpr std::size_t kMaxBoxes = 64;
    is_doomed_.resize(std::ranges::max(brushes, {}, &BrushTree::Removal::seq).seq + 1);
    for (const auto& [seq, bounds] : brushes) {
      is_doomed_[seq] = true;
      if (brushes.size() <= kMaxBoxes || boxes_.empty()) boxes_.push_back(bounds);
      boxes_.back() = boxes_.back().Union(bounds);
    }
  }

  void Sweep(std::shared_ptr<Node>& slot) {
    if (!slot || std::ranges::none_of(boxes_, [&](auto& box) { return box.Touches(slot->bounds); }))
      return;
    Node& node = Own(slot, generation_);
    pieces_seen_ += node.pieces.size();
    const auto is_doomed = [&](const PlacedPiece& p) {
      return p.seq < is_doomed_.size() && is_doomed_[p.seq];
    };
    if (std::ranges::any_of(node.pieces, is_doomed)) {
      auto kept = MakePooled(PieceArray());
      kept->reserve(node.pieces.size());
      for (const PlacedPiece& piece : node.pieces) {
        if (!is_doomed(piece)) {
          kept->push_back(piece);
        } else if (piece.active && revision_) {
          Mark(piece, *kept);
          node.newest = *revision_;
        }
      }
      kept->shrink_to_fit();
      node.pieces = *kept;
      node.storage = std::move(kept);
    }
    for (auto& child : node.children) {
      Sweep(child);
      if (child) node.newest = std::max(node.newest, child->newest);
    }
    if (node.pieces.empty() && std::ranges::count(node.children, nullptr) == 8) slot.reset();
  }

  // Each stands for a run of a curve's pieces, so that an undo remeshes little more than it must.
  std::vector<PlacedPiece> MarkersOfCurves() {
    constexpr std::size_t kMaxMarkersOfABrush = 64;
    std::ranges::sort(removed_, {}, [](const Removed& r) { return std::pair(r.seq, r.index); });
    std::vector<PlacedPiece> markers;
    for (auto first = removed_.begin(); first != removed_.end();) {
      const auto end =
          std::find_if(first, removed_.end(), [&](auto& r) { return r.seq != first->seq; });
      const std::size_t run = (end - first + kMaxMarkersOfABrush - 1) / kMaxMarkersOfABrush;
      for (; first != end; ++first) {
        if (first->index % run == 0) {
          markers.push_back({{{}, first->bounds}, first->seq, first->index, false, *revision_});
          markers.back().piece.b.w = first->blend;
        }
        markers.back().bounds = markers.back().bounds.Union(first->bounds);
      }
    }
    return markers;
  }

  std::size_t pieces_seen() const { return pieces_seen_; }

 private:
  struct Removed {
    Revision seq;
    std::uint32_t index;
    float blend;
    Aabb bounds;
  };

  // Any other piece becomes its own marker, where it is.
  void Mark(PlacedPiece piece, PieceArray& kept) {
    if (kernel::IsCurve(kernel::ShapeOf(piece.piece))) {
      removed_.push_back({piece.seq, piece.index, kernel::BlendOf(piece.piece), piece.bounds});
      return;
    }
    piece.active = false;
    piece.grid.reset();
    piece.changed = *revision_;
    kept.push_back(piece);
  }

  std::optional<Revision> revision_;
  std::uint64_t generation_;
  std::vector<bool> is_doomed_;  // By `seq`.
  std::vector<Aabb> boxes_;
  std::vector<Removed> removed_;
  std::size_t pieces_seen_ = 0;
};

}  // namespace

void BrushTree::Insert(const PlacedPiece& piece) {
  const Aabb everything{glm::dvec3(-2 * kWorldCells), glm::dvec3(2 * kWorldCells)};
  InsertInto(root_, everything, piece, generation_);
}

std::size_t BrushTree::Remove(std::span<const Removal> brushes, std::optional<Revision> revision) {
  if (brushes.empty()) return 0;
  Remover remover(brushes, revision, generation_);
  remover.Sweep(root_);
  for (const PlacedPiece& marker : remover.MarkersOfCurves()) Insert(marker);
  return remover.pieces_seen();
}

// Markers count too, so that the box never shrinks and LastChange never goes back.
Aabb BrushTree::GrownByBlends(const Aabb& box) const {
  float widest = 0;
  Walk(
      root_.get(),
      [&](const Node& node) { return node.widest_blend > widest && node.bounds.Touches(box); },
      [&](const PlacedPiece& piece) {
        if (piece.bounds.Touches(box)) widest = std::max(widest, kernel::BlendOf(piece.piece));
      });
  return box.Grown(widest);
}

PieceList BrushTree::Affecting(const Aabb& box, double spacing) const {
  const Aabb reach = GrownByBlends(box);
  const double blend = box.min.x - reach.min.x;
  const auto meets_a_line = [&](const Aabb& bounds) {
    if (spacing == 0 || std::min(bounds.size().x, bounds.size().z) >= spacing) return true;
    const glm::ivec3 meets_plane(glm::lessThanEqual(glm::ceil((bounds.min - blend) / spacing),
                                                    (bounds.max + blend) / spacing));
    return meets_plane.x + meets_plane.y + meets_plane.z >= 2;
  };
  std::vector<std::pair<Revision, const PlacedPiece*>> found;
  Walk(
      root_.get(), [&](const Node& node) { return node.bounds.Touches(reach); },
      [&](const PlacedPiece& piece) {
        if (piece.active && piece.bounds.Touches(reach) && meets_a_line(piece.bounds))
          found.emplace_back(piece.seq, &piece);
      });
  // Within a brush the order decides ties, so it must not depend on addresses or on the tree.
  std::ranges::sort(found, [](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first : a.second->index < b.second->index;
  });
  PieceList list;
  list.reserve(found.size());
  for (const auto& entry : found) list.push_back(entry.second);
  return list;
}

void BrushTree::ForEachIn(const Aabb& box,
                          const std::function<void(const PlacedPiece&)>& visit) const {
  Walk(
      root_.get(), [&](const Node& node) { return node.bounds.Touches(box); },
      [&](const PlacedPiece& piece) {
        if (piece.active && piece.bounds.Touches(box)) visit(piece);
      });
}

Revision BrushTree::LastChange(const Aabb& box) const {
  const Aabb reach = GrownByBlends(box);
  Revision last = 0;
  Walk(
      root_.get(),
      [&](const Node& node) { return node.newest > last && node.bounds.Touches(reach); },
      [&](const PlacedPiece& piece) {
        if (piece.changed > last && piece.bounds.Touches(reach)) last = piece.changed;
      });
  return last;
}

Changes BrushTree::ChangesAfter(Revision revision) const {
  constexpr std::size_t kMaxBoxes = 16;
  std::vector<Aabb> boxes;
  Walk(
      root_.get(), [&](const Node& node) { return node.newest > revision; },
      [&](const PlacedPiece& piece) {
        if (piece.changed <= revision) return;
        // The walk brings neighbours one after another.
        if (boxes.empty() || (boxes.size() < kMaxBoxes && !boxes.back().Touches(piece.bounds)))
          boxes.push_back(piece.bounds);
        boxes.back() = boxes.back().Union(piece.bounds);
      });
  for (Aabb& box : boxes) box = box.Grown(root_->widest_blend);
  return {std::move(boxes)};
}

}  // namespace karst::inline world
