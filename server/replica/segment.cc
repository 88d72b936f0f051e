#include "server/replica/segment.h"

#include <spdlog/spdlog.h>

#include "server/base/clock.h"
#include "server/world/brush_node.h"

namespace karst::inline replica {
namespace {

struct StoredPiece {
  kernel::Piece piece;
  Aabb bounds;
  Revision seq;
  Revision changed;
  std::uint32_t index;
  std::uint8_t part;
  bool is_idle;
  bool is_object;
  bool has_grid;  // If so, a StoredGrid follows.
};
static_assert(sizeof(StoredPiece) == sizeof(kernel::Piece) + 72, "it has no padding");

struct StoredGrid {
  Revision source = 0;  // Of a large one, whose file all segments share.
  BlobRef blob;         // Of any other.
};

}  // namespace

class Segment::TreeWriter {
 public:
  TreeWriter(IndexWriter& file, const Ledger& ledger, GridShelf& grids)
      : file_(file), ledger_(ledger), grids_(grids) {}

  // The tree's top is mostly a line of nodes that have one child and nothing else. Those are left
  // out.
  NodeRef Write(const BrushTree::Node* node) {
    if (node == nullptr) return {};
    std::vector<NodeRef> children;
    for (const auto& child : node->children) {
      if (child) children.push_back(Write(child.get()));
    }
    if (node->pieces.empty() && children.size() == 1) return children[0];
    Packer blob;
    blob.PutAll(children);
    blob.Put(node->pieces.size());
    for (PlacedPiece piece : node->pieces) {
      const std::shared_ptr<const Grid> grid = piece.grid;
      if (grid) AttachGrid(piece, nullptr);
      blob.Put(StoredPiece{piece.piece, piece.bounds, piece.seq, piece.changed, piece.index,
                           piece.part, piece.is_idle, piece.is_object, grid != nullptr});
      if (grid) blob.Put(Store(*grid, ledger_[piece.seq].grid));
    }
    return {node->bounds, node->newest, node->widest_blend, node->has_restores, file_.Add(blob)};
  }

 private:
  StoredGrid Store(const Grid& grid, Revision source) {
    if (GridShelf::IsLarge(grid.bytes())) {
      grids_.Keep(source, grid);
      return {.source = source};
    }
    const auto [written, is_new] = written_.try_emplace(&grid);
    if (is_new) written->second = WriteGrid(file_, grid);
    return {.blob = written->second};
  }

  IndexWriter& file_;
  const Ledger& ledger_;
  GridShelf& grids_;
  std::unordered_map<const Grid*, BlobRef> written_;
};

Segment::File Segment::Write(IndexWriter& file, const Label& label, const Snapshot& snapshot,
                             const Ledger& ledger, GridShelf& grids) {
  Packer root;
  root.Put(label);
  Packer summary;
  ledger.SaveSummary(summary);
  summary.PutAll(grids.LabelsUntil(label.last));
  root.Put(file.Add(summary));
  TreeWriter trees(file, ledger, grids);
  for (const BrushTree& tree : snapshot.trees()) root.Put(trees.Write(tree.recent()));
  std::vector<PageRef> pages;
  ledger.ForEachUnshelvedPage([&](Revision number, const Ledger::Page& page) {
    Packer blob;
    blob.Put(page);
    pages.push_back({number, file.Add(blob)});
  });
  root.PutAll(pages);
  root.PutAll(ledger.ChangedAfter(label.after));
  return file.Finish(root);
}

Segment::Segment(File file, std::shared_ptr<GridShelf> grids, std::function<File()> write_again)
    : grids_(std::move(grids)), write_again_(std::move(write_again)), file_(std::move(file)) {
  Unpacker root = file_->Read(file_->root());
  label_ = root.Take<Label>();
  summary_ = root.Take<BlobRef>();
  for (NodeRef& ref : roots_) ref = root.Take<NodeRef>();
  pages_ = root.TakeAll<std::vector<PageRef>>();
  named_ = root.TakeAll<std::vector<Revision>>();
}

// Those who walk a tree, such as the tick, have no way to fail. So if this needs the store, and
// that is away, it waits.
template <typename Read>
auto Segment::Mending(const Read& read) const {
  const auto patience = Clock::now() + std::chrono::minutes(1);
  while (true) {
    std::unique_lock lock(file_mutex_);
    const File file = file_;
    lock.unlock();
    try {
      try {
        return read(*file);
      } catch (const DamagedIndex& damage) {
        if (Clock::now() > patience) throw;
        Mend(file, damage);
      }
    } catch (const StoreError& error) {
      if (error.kind() != StoreError::Kind::kUnavailable || Clock::now() > patience) throw;
      std::this_thread::sleep_for(std::chrono::milliseconds(200));
    }
  }
}

// The new file has the bytes that the old one should, so all that points into it still holds.
void Segment::Mend(const File& damaged, const DamagedIndex& damage) const {
  const std::scoped_lock lock(file_mutex_);
  if (file_ != damaged) return;
  spdlog::warn("{}; making it again from the log", damage.what());
  File mended = write_again_();
  if (mended->root() != damaged->root())
    throw StoreError("the log no longer agrees with its index: restart this server");
  file_ = std::move(mended);
}

void Segment::LoadSummary(Ledger& ledger, GridShelf& grids) const {
  Unpacker summary = Mending([&](const IndexReader& file) { return file.Read(summary_); });
  ledger.LoadSummary(summary);
  for (const auto& label : summary.TakeAll<std::vector<GridShelf::Label>>()) grids.Note(label);
}

bool Segment::LoadPage(Revision number, Ledger::Page& page) const {
  const auto found = std::ranges::lower_bound(pages_, number, {}, &PageRef::number);
  if (found == pages_.end() || found->number != number) return false;
  page =
      Mending([&](const IndexReader& file) { return file.Read(found->blob); }).Take<Ledger::Page>();
  return true;
}

World::Shelves Segment::ShelvesOf(const Chain& chain) {
  World::Shelves shelves;
  for (auto segment = chain.begin(); segment != chain.end(); ++segment) {
    const auto later = std::make_shared<Chain>();
    std::copy_if(segment + 1, chain.end(), std::back_inserter(*later),
                 [](const auto& each) { return !each->named_.empty(); });
    for (std::size_t tree = 0; tree < shelves.size(); ++tree) {
      if (const NodeRef& root = (*segment)->roots_[tree]; root.blob.size > 0)
        shelves[tree].push_back((*segment)->Unread(root, later));
    }
  }
  return shelves;
}

std::shared_ptr<BrushTree::Node> Segment::Unread(const NodeRef& ref, const Later& later) const {
  const auto read = [self = shared_from_this(), ref, later] {
    return self->Mending([&](const IndexReader& file) { return self->ReadNode(file, ref, later); });
  };
  return std::make_shared<BrushTree::Node>(
      BrushTree::Node{.bounds = ref.bounds,
                      .newest = ref.newest,
                      .widest_blend = ref.widest_blend,
                      .has_restores = ref.has_restores != 0,
                      .unread = std::make_shared<BrushTree::Node::Unread>(read)});
}

BrushTree::Node Segment::ReadNode(const IndexReader& file, const NodeRef& ref,
                                  const Later& later) const {
  Unpacker from = file.Read(ref.blob);
  BrushTree::Node node{.bounds = ref.bounds,
                       .newest = ref.newest,
                       .widest_blend = ref.widest_blend,
                       .has_restores = ref.has_restores != 0,
                       .storage = std::make_shared<PieceArray>()};
  const auto children = from.TakeAll<std::vector<NodeRef>>();
  for (std::size_t i = 0; i < children.size(); ++i)
    node.children.at(i) = Unread(children[i], later);
  node.split = !children.empty();
  const auto count = from.Take<std::size_t>();
  node.storage->reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    const auto stored = from.Take<StoredPiece>();
    const StoredGrid grid = stored.has_grid ? from.Take<StoredGrid>() : StoredGrid();
    const auto names_it = [&](const auto& segment) {
      return std::ranges::binary_search(segment->named_, stored.seq);
    };
    if (std::ranges::any_of(*later, names_it)) continue;
    PlacedPiece& piece = node.storage->emplace_back(PlacedPiece{
        {stored.piece, stored.bounds, nullptr, stored.part, stored.is_idle, stored.is_object},
        stored.seq,
        stored.index,
        true,
        stored.changed});
    if (!stored.has_grid) continue;
    AttachGrid(piece, grid.source != 0 ? grids_->Find(grid.source).grid : OwnGrid(file, grid.blob));
    bytes_read_ += piece.grid->bytes();
  }
  node.pieces = *node.storage;
  bytes_read_ += node.pieces.size_bytes();
  return node;
}

std::shared_ptr<const Grid> Segment::OwnGrid(const IndexReader& file, const BlobRef& blob) const {
  const std::scoped_lock lock(grids_mutex_);
  std::weak_ptr<const Grid>& known = own_grids_[blob.offset];
  std::shared_ptr<const Grid> grid = known.lock();
  if (!grid) known = grid = ReadGrid(file, blob);
  return grid;
}

}  // namespace karst::inline replica
