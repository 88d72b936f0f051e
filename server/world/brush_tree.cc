#include "server/world/brush_tree.h"

#include <algorithm>
#include <array>
#include <memory_resource>
#include <span>
#include <utility>

namespace karst {

// A piece lives in the cube that holds its centre, at the deepest level whose cubes are no smaller
// than it, or higher up while there are few pieces there.
struct BrushTree::Node {
  std::uint64_t generation;
  CellBox bounds;          // Of all pieces here and below.
  Revision newest = 0;     // Likewise.
  float widest_blend = 0;  // Likewise.
  bool split = false;
  // Versions of a node share one array, and each sees only as much of it as it had. So adding a
  // piece need not copy the rest.
  std::shared_ptr<std::vector<PlacedPiece>> storage;
  std::span<const PlacedPiece> pieces;
  std::uint64_t unshared_in = 0;  // The last generation that took a copy of the array to change it.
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
  auto storage = MakePooled(std::vector<PlacedPiece>());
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

void InsertInto(std::shared_ptr<Node>& slot, const CellBox& cube, const PlacedPiece& piece,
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

}  // namespace

void BrushTree::Insert(const PlacedPiece& piece) {
  const CellBox everything{glm::dvec3(-2 * kWorldCells), glm::dvec3(2 * kWorldCells)};
  InsertInto(root_, everything, piece, generation_);
}

void BrushTree::SetActive(Revision seq, const CellBox& bounds, bool active, Revision revision) {
  const auto update = [&](const auto& self, std::shared_ptr<Node>& slot) -> bool {
    if (!slot || !slot->bounds.Touches(bounds)) return false;
    Node& node = Own(slot, generation_);
    bool found = std::ranges::count(node.pieces, seq, &PlacedPiece::seq) > 0;
    if (found) {
      if (std::exchange(node.unshared_in, generation_) != generation_)
        Unshare(node, node.pieces.size());
      for (PlacedPiece& piece : *node.storage) {
        if (piece.seq != seq) continue;
        piece.active = active;
        piece.changed = revision;
      }
    }
    for (auto& child : node.children) found |= self(self, child);
    if (found) node.newest = revision;
    return found;
  };
  update(update, root_);
}

// Undone pieces count too, so that the box never shrinks and LastChange never goes back.
CellBox BrushTree::GrownByBlends(const CellBox& box) const {
  float widest = 0;
  Walk(
      root_.get(),
      [&](const Node& node) { return node.widest_blend > widest && node.bounds.Touches(box); },
      [&](const PlacedPiece& piece) {
        if (piece.bounds.Touches(box)) widest = std::max(widest, kernel::BlendOf(piece.piece));
      });
  return box.Grown(widest);
}

PieceList BrushTree::Affecting(const CellBox& box, double spacing) const {
  const CellBox reach = GrownByBlends(box);
  const double blend = box.min.x - reach.min.x;
  const auto meets_a_line = [&](const CellBox& bounds) {
    if (spacing == 0) return true;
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

Revision BrushTree::LastChange(const CellBox& box) const {
  const CellBox reach = GrownByBlends(box);
  Revision last = 0;
  Walk(
      root_.get(),
      [&](const Node& node) { return node.newest > last && node.bounds.Touches(reach); },
      [&](const PlacedPiece& piece) {
        if (piece.changed > last && piece.bounds.Touches(reach)) last = piece.changed;
      });
  return last;
}

std::optional<CellBox> BrushTree::ChangesAfter(Revision revision) const {
  std::optional<CellBox> box;
  Walk(
      root_.get(), [&](const Node& node) { return node.newest > revision; },
      [&](const PlacedPiece& piece) {
        if (piece.changed > revision) box = box.value_or(piece.bounds).Union(piece.bounds);
      });
  return box ? std::optional(box->Grown(root_->widest_blend)) : std::nullopt;
}

}  // namespace karst
