#include "server/world/brush_tree.h"

#include <algorithm>
#include <array>
#include <memory_resource>
#include <span>
#include <utility>

#include "server/world/brush_node.h"

namespace karst::inline world {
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
    slot = MakePooled(slot->Open());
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
  node.has_restores = node.has_restores || kernel::OpOf(piece.piece) == kernel::kRestoreOp;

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
void WalkFrom(const Node* outside, const Enter& enter, const Visit& visit) {
  if (outside == nullptr || !enter(*outside)) return;
  const Node& node = outside->Open();
  for (const PlacedPiece& piece : node.pieces) visit(piece);
  if (!node.split) return;
  for (const auto& child : node.children) WalkFrom(child.get(), enter, visit);
}

// Takes the pieces of some brushes out of a tree, and makes markers of them.
class Remover {
 public:
  using Removal = BrushTree::Removal;

  Remover(std::span<const Removal> brushes, bool marks, std::uint64_t generation)
      : brushes_(brushes), marks_(marks), generation_(generation) {
    // With many boxes, testing each at every node would cost more than looking at every piece.
    constexpr std::size_t kMaxBoxes = 64;
    for (const Removal& brush : brushes) {
      if (brushes.size() <= kMaxBoxes || boxes_.empty()) boxes_.push_back(brush.bounds);
      boxes_.back() = boxes_.back().Union(brush.bounds);
    }
  }

  void Sweep(std::shared_ptr<Node>& slot) {
    if (!slot || slot->newest < brushes_.front().seq ||
        std::ranges::none_of(boxes_, [&](auto& box) { return box.Touches(slot->bounds); }))
      return;
    Node& node = Own(slot, generation_);
    pieces_seen_ += node.pieces.size();
    if (std::ranges::any_of(node.pieces, [&](const PlacedPiece& p) { return RemovalOf(p); })) {
      auto kept = MakePooled(PieceArray());
      kept->reserve(node.pieces.size());
      for (const PlacedPiece& piece : node.pieces) {
        const Removal* removal = RemovalOf(piece);
        if (removal == nullptr) {
          kept->push_back(piece);
        } else if (piece.active && marks_) {
          removed_.push_back({removal, piece.index, kernel::BlendOf(piece.piece), piece.bounds});
        }
      }
      kept->shrink_to_fit();
      node.pieces = *kept;
      node.storage = std::move(kept);
    }
    for (auto& child : node.children) Sweep(child);
    if (node.pieces.empty() && std::ranges::count(node.children, nullptr) == 8) slot.reset();
  }

  // Each stands for a run of a brush's pieces, so that an undo remeshes little more than it must.
  void ForEachMarker(const std::function<void(const PlacedPiece&)>& visit) {
    constexpr std::size_t kMaxMarkersOfABrush = 64;
    std::ranges::sort(removed_, {}, [](const Removed& r) { return std::pair(r.brush, r.index); });
    for (auto first = removed_.begin(); first != removed_.end();) {
      const Removal& brush = *first->brush;
      const auto end =
          std::find_if(first, removed_.end(), [&](auto& r) { return r.brush != &brush; });
      const auto run = static_cast<std::ptrdiff_t>((end - first - 1) / kMaxMarkersOfABrush + 1);
      while (first != end) {
        PlacedPiece marker{{{}, first->bounds}, brush.seq, first->index, false, brush.changed};
        marker.piece.b.w = first->blend;
        for (const auto last = first + std::min(run, end - first); first != last; ++first)
          marker.bounds = marker.bounds.Union(first->bounds);
        visit(marker);
      }
    }
  }

  std::size_t pieces_seen() const { return pieces_seen_; }

 private:
  struct Removed {
    const Removal* brush;
    std::uint32_t index;
    float blend;
    Aabb bounds;
  };

  // Null if it is to stay.
  const Removal* RemovalOf(const PlacedPiece& piece) const {
    const auto found = std::ranges::lower_bound(brushes_, piece.seq, {}, &Removal::seq);
    if (found == brushes_.end() || found->seq != piece.seq) return nullptr;
    return piece.active || (marks_ && !found->was_amended) ? &*found : nullptr;
  }

  std::span<const Removal> brushes_;
  bool marks_;
  std::uint64_t generation_;
  std::vector<Aabb> boxes_;
  std::vector<Removed> removed_;
  std::size_t pieces_seen_ = 0;
};

// One node over several trees, with the newest first, since that spares LastChange the most.
std::shared_ptr<Node> Bundle(std::span<const std::shared_ptr<Node>> trees) {
  std::shared_ptr<Node> bundle;
  const std::size_t share = (trees.size() + 7) / 8;
  for (int i = 0; !trees.empty(); ++i) {
    const auto some = trees.last(std::min(share, trees.size()));
    trees = trees.first(trees.size() - some.size());
    const std::shared_ptr<Node> child = some.size() == 1 ? some[0] : Bundle(some);
    if (!child) continue;
    if (!bundle) bundle = MakePooled(Node{.bounds = child->bounds, .split = true});
    bundle->bounds = bundle->bounds.Union(child->bounds);
    bundle->newest = std::max(bundle->newest, child->newest);
    bundle->widest_blend = std::max(bundle->widest_blend, child->widest_blend);
    bundle->has_restores = bundle->has_restores || child->has_restores;
    bundle->children[i] = child;
  }
  return bundle;
}

}  // namespace

template <typename Enter, typename Visit>
void BrushTree::Walk(const Enter& enter, const Visit& visit) const {
  WalkFrom(recent_.get(), enter, visit);
  WalkFrom(shelved_.get(), enter, visit);
}

// Visits the pieces in effect within `blend` of `box`, unless one of `restores` buries them there.
template <typename Visit>
void BrushTree::WalkUnburied(const Aabb& box, double blend, double depth, const PieceList& restores,
                             const Visit& visit) const {
  const Aabb reach = box.Grown(blend);
  const auto is_buried = [&](const Aabb& bounds, Revision seq, const PieceList& among) {
    return std::ranges::any_of(among, [&](const PlacedPiece* restore) {
      return restore->seq > seq &&
             RestoresAllOf(*restore, box.Clamp(bounds.Grown(std::max(blend, depth))));
    });
  };
  const auto walk = [&](const auto& self, const Node* outside, const PieceList& outer) -> void {
    if (outside == nullptr || !outside->bounds.Touches(reach) ||
        is_buried(outside->bounds, outside->newest, outer))
      return;
    PieceList near;
    for (const PlacedPiece* restore : outer) {
      if (restore->bounds.Touches(outside->bounds)) near.push_back(restore);
    }
    const Node& node = outside->Open();
    for (const PlacedPiece& piece : node.pieces) {
      if (piece.active && piece.bounds.Touches(reach) && !is_buried(piece.bounds, piece.seq, near))
        visit(piece);
    }
    if (!node.split) return;
    for (const auto& child : node.children) self(self, child.get(), near);
  };
  walk(walk, recent_.get(), restores);
  walk(walk, shelved_.get(), restores);
}

void BrushTree::Insert(const PlacedPiece& piece) {
  const Aabb everything{glm::dvec3(-2 * kWorldCells), glm::dvec3(2 * kWorldCells)};
  InsertInto(recent_, everything, piece, generation_);
}

std::size_t BrushTree::Remove(std::span<const Removal> brushes, bool marks) {
  if (brushes.empty()) return 0;
  Remover remover(brushes, marks, generation_);
  remover.Sweep(recent_);
  remover.Sweep(shelved_);
  remover.ForEachMarker([&](const PlacedPiece& marker) { Insert(marker); });
  return remover.pieces_seen();
}

// Markers matter only to this process, so they are not on the shelf. Once there are many, runs of
// them become one, which can only make a place seem to have changed later than it did.
void BrushTree::Shelve(Revision revision, std::span<const std::shared_ptr<Node>> trees,
                       std::span<const Removal> since) {
  constexpr std::size_t kMostOldMarkers = 16384;
  constexpr std::size_t kMarkersLeftOfThose = 4096;
  const std::shared_ptr<Node> before = std::exchange(recent_, nullptr);
  PieceList old_markers;
  WalkFrom(
      before.get(), [](const Node&) { return true; },
      [&](const PlacedPiece& piece) {
        if (piece.changed > revision) return Insert(piece);
        if (!piece.active) old_markers.push_back(&piece);
      });
  const std::size_t run =
      old_markers.size() > kMostOldMarkers ? old_markers.size() / kMarkersLeftOfThose : 1;
  for (std::size_t first = 0; first < old_markers.size(); first += run) {
    PlacedPiece marker = *old_markers[first];
    for (std::size_t i = first + 1; i < std::min(first + run, old_markers.size()); ++i) {
      marker.seq = 0;
      marker.bounds = marker.bounds.Union(old_markers[i]->bounds);
      marker.changed = std::max(marker.changed, old_markers[i]->changed);
    }
    Insert(marker);
  }
  shelved_ = Bundle(trees);
  if (!since.empty()) Remover(since, /*marks=*/false, generation_).Sweep(shelved_);
}

// Markers count too, so that LastChange does not go back.
double BrushTree::WidestBlendIn(const Aabb& box) const {
  float widest = 0;
  Walk([&](const Node& node) { return node.widest_blend > widest && node.bounds.Touches(box); },
       [&](const PlacedPiece& piece) {
         if (piece.bounds.Touches(box)) widest = std::max(widest, kernel::BlendOf(piece.piece));
       });
  return widest;
}

PieceList BrushTree::RestoresIn(const Aabb& box) const {
  PieceList restores;
  Walk([&](const Node& node) { return node.has_restores && node.bounds.Touches(box); },
       [&](const PlacedPiece& piece) {
         if (kernel::OpOf(piece.piece) == kernel::kRestoreOp && piece.bounds.Touches(box))
           restores.push_back(&piece);
       });
  return restores;
}

PieceList BrushTree::Affecting(const Aabb& box, double spacing) const {
  return Gather(box, spacing, 0);
}

PieceList BrushTree::History(const Aabb& box, double blend) const { return Gather(box, 0, blend); }

PieceList BrushTree::Gather(const Aabb& box, double spacing, double depth) const {
  const double blend = WidestBlendIn(box);
  const auto meets_a_line = [&](const Aabb& bounds) {
    if (spacing == 0 || std::min(bounds.size().x, bounds.size().z) >= spacing) return true;
    const glm::ivec3 meets_plane(glm::lessThanEqual(glm::ceil((bounds.min - blend) / spacing),
                                                    (bounds.max + blend) / spacing));
    return meets_plane.x + meets_plane.y + meets_plane.z >= 2;
  };
  std::vector<std::pair<Revision, const PlacedPiece*>> found;
  WalkUnburied(box, blend, depth, std::isinf(depth) ? PieceList() : RestoresIn(box),
               [&](const PlacedPiece& piece) {
                 if (meets_a_line(piece.bounds)) found.emplace_back(piece.seq, &piece);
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
  WalkUnburied(box, 0, 0, RestoresIn(box), visit);
}

Revision BrushTree::LastChange(const Aabb& box) const {
  const Aabb reach = box.Grown(WidestBlendIn(box));
  Revision last = 0;
  Walk([&](const Node& node) { return node.newest > last && node.bounds.Touches(reach); },
       [&](const PlacedPiece& piece) {
         if (piece.changed > last && piece.bounds.Touches(reach)) last = piece.changed;
       });
  return last;
}

Changes BrushTree::ChangesAfter(Revision revision) const {
  constexpr std::size_t kMaxBoxes = 16;
  std::vector<Aabb> boxes;
  Walk([&](const Node& node) { return node.newest > revision; },
       [&](const PlacedPiece& piece) {
         if (piece.changed <= revision) return;
         // The walk brings neighbours one after another.
         if (boxes.empty() || (boxes.size() < kMaxBoxes && !boxes.back().Touches(piece.bounds)))
           boxes.push_back(piece.bounds);
         boxes.back() = boxes.back().Union(piece.bounds);
       });
  const float blend =
      std::max(recent_ ? recent_->widest_blend : 0, shelved_ ? shelved_->widest_blend : 0);
  for (Aabb& box : boxes) box = box.Grown(blend);
  return {std::move(boxes)};
}

}  // namespace karst::inline world
