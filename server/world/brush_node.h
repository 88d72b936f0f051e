// The inside of a BrushTree, for the tree itself and for what keeps one on disk.
#pragma once

#include <array>
#include <atomic>
#include <mutex>

#include "server/base/page_allocator.h"
#include "server/world/brush_tree.h"

namespace karst::inline world {

using PieceArray = std::vector<PlacedPiece, PageAllocator<PlacedPiece>>;

// A piece lives in the cube that holds its centre, at the deepest level whose cubes are no smaller
// than it, or higher up while there are few pieces there.
struct BrushTree::Node {
  class Unread;

  // Itself, or if it only stands for one, that one.
  const Node& Open() const;

  std::uint64_t generation = 0;
  Aabb bounds;                // Of all pieces here and below.
  Revision newest = 0;        // Likewise.
  float widest_blend = 0;     // Likewise.
  bool has_restores = false;  // Likewise.
  bool split = false;
  // Versions of a node share one array, and each sees only as much of it as it had. So adding a
  // piece need not copy the rest.
  std::shared_ptr<PieceArray> storage;
  std::span<const PlacedPiece> pieces;
  std::array<std::shared_ptr<Node>, 8> children;
  std::shared_ptr<Unread> unread;  // If so, that has the pieces and the children.
};

// A node that is read when it is first needed. Any thread may call it.
class BrushTree::Node::Unread {
 public:
  explicit Unread(std::function<Node()> read) : read_(std::move(read)) {}

  const Node& Get() {
    if (is_read_) return *node_;
    const std::scoped_lock lock(mutex_);
    if (!node_) node_ = std::make_unique<Node>(read_());
    is_read_ = true;
    return *node_;
  }

 private:
  const std::function<Node()> read_;
  std::mutex mutex_;
  std::atomic<bool> is_read_ = false;
  std::unique_ptr<const Node> node_;
};

inline const BrushTree::Node& BrushTree::Node::Open() const {
  return unread ? unread->Get() : *this;
}

}  // namespace karst::inline world
