// One file of the index: what a stretch of the log adds to the stretches before it. That is the
// trees of the pieces that it brought into effect, the pages of the ledger that it changed, and the
// earlier brushes that it names. It is a pure function of the log, so it can always be made again.
#pragma once

#include "server/replica/grid_shelf.h"
#include "server/replica/ledger.h"

namespace karst::inline replica {

class Segment;

// Segments that follow each other from the start of the log.
using Chain = std::vector<std::shared_ptr<const Segment>>;

// Any thread may call it. If it meets damage, it has its file written again, and goes on.
class Segment : public std::enable_shared_from_this<Segment> {
 public:
  struct Label {
    Revision after = 0;
    Revision last = 0;
    std::uint64_t work = 0;  // As Ledger::work, from the start of the log.
    std::uint64_t seal = 0;  // Of all else that it depends on.
  };

  using File = std::shared_ptr<const IndexReader>;

  // `snapshot` and `ledger` have replayed just that stretch. Throws std::system_error.
  static File Write(IndexWriter& file, const Label& label, const Snapshot& snapshot,
                    const Ledger& ledger, GridShelf& grids);

  // Throws DamagedIndex.
  Segment(File file, std::shared_ptr<GridShelf> grids, std::function<File()> write_again);

  const Label& label() const { return label_; }

  // Gives them all that they need to go on from the end of this segment, but for the pages.
  void LoadSummary(Ledger& ledger, GridShelf& grids) const;

  // False if this segment does not have it.
  bool LoadPage(Revision number, Ledger::Page& page) const;

  // Trees of which nothing is read yet, without the brushes that later segments name.
  static World::Shelves ShelvesOf(const Chain& chain);

  // Of the pieces and grids that have been read so far.
  std::uint64_t bytes_read() const { return bytes_read_; }

 private:
  class TreeWriter;
  struct NodeRef {
    Aabb bounds{};
    Revision newest = 0;
    float widest_blend = 0;
    std::uint32_t has_restores = 0;
    BlobRef blob;  // Empty if there is no node.
  };
  struct PageRef {
    Revision number;
    BlobRef blob;
  };
  using Later = std::shared_ptr<const Chain>;

  template <typename Read>
  auto Mending(const Read& read) const;
  void Mend(const File& damaged, const DamagedIndex& damage) const;
  std::shared_ptr<BrushTree::Node> Unread(const NodeRef& ref, const Later& later) const;
  BrushTree::Node ReadNode(const IndexReader& file, const NodeRef& ref, const Later& later) const;
  std::shared_ptr<const Grid> OwnGrid(const IndexReader& file, const BlobRef& blob) const;

  const std::shared_ptr<GridShelf> grids_;
  const std::function<File()> write_again_;
  Label label_;
  BlobRef summary_;
  std::array<NodeRef, Snapshot::kTrees> roots_;
  std::vector<PageRef> pages_;
  std::vector<Revision> named_;
  mutable std::atomic<std::uint64_t> bytes_read_ = 0;
  mutable std::mutex file_mutex_;
  mutable File file_;
  mutable std::mutex grids_mutex_;
  mutable std::map<std::uint64_t, std::weak_ptr<const Grid>> own_grids_;  // By offset.
};

}  // namespace karst::inline replica
