#include "server/replica/grid_shelf.h"

#include <fmt/format.h>
#include <openssl/sha.h>
#include <spdlog/spdlog.h>

namespace karst::inline replica {
namespace {

// With a weaker hash, one builder could choose what another's stamp looks like.
GridShelf::Digest DigestOf(const v1::Grid& grid) {
  const std::string bytes = grid.SerializeAsString();
  GridShelf::Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return digest;
}

}  // namespace

BlobRef WriteGrid(IndexWriter& file, const Grid& grid) {
  Packer blob;
  blob.Put(grid.size());
  blob.Put(grid.spacing());
  blob.Put(grid.origin());
  blob.Put(grid.steepest());
  blob.PutAll(grid.materials());
  blob.PutAll(grid.facts().spared_blocks);
  blob.Put(file.AddValues(grid.values()));
  return file.Add(blob);
}

std::shared_ptr<const Grid> ReadGrid(const IndexReader& file, const BlobRef& blob) {
  Unpacker from = file.Read(blob);
  Grid::Facts facts{from.Take<glm::ivec3>(),
                    from.Take<double>(),
                    from.Take<glm::dvec3>(),
                    from.Take<double>(),
                    from.TakeAll<std::vector<std::uint8_t>>(),
                    from.TakeAll<std::vector<glm::vec3>>()};
  const auto where = from.Take<BlobRef>();
  if (!GridShelf::IsLarge(where.size))
    return std::make_shared<Grid>(std::move(facts), file.ReadValues(where));
  return std::make_shared<Grid>(
      std::move(facts),
      std::make_shared<MappedValues>(file.MapValues(where), where.size / sizeof(std::int16_t)));
}

void GridShelf::Note(const v1::LogEntry& entry) {
  if (entry.brush().stamp().has_grid()) Note({entry.seq(), DigestOf(entry.brush().stamp().grid())});
}

void GridShelf::Note(const Label& label) {
  const std::scoped_lock lock(mutex_);
  Slot& slot = slots_[label.digest];
  if (slot.source == 0) slot.source = label.source;
  by_source_[label.source] = label.digest;
}

std::vector<GridShelf::Label> GridShelf::LabelsUntil(Revision last) const {
  const std::scoped_lock lock(mutex_);
  std::vector<Label> labels;
  for (const auto& [source, digest] : by_source_) {
    if (source <= last) labels.push_back({source, digest});
  }
  return labels;
}

GridShelf::Item GridShelf::Find(const v1::Stamp& stamp) {
  if (stamp.has_grid() == (stamp.source() != 0))
    throw std::invalid_argument("a stamp needs either a grid or a source");
  return stamp.has_grid() ? Intern(stamp.grid()) : Find(stamp.source());
}

// A source may be a stamp that names another in turn, but that one has the grid.
GridShelf::Item GridShelf::Find(Revision source) {
  Revision at = source;
  for (int hop = 0; hop < 2 && at != 0; ++hop) {
    std::unique_lock lock(mutex_);
    const auto found = by_source_.find(at);
    const auto digest = found != by_source_.end() ? std::optional(found->second) : std::nullopt;
    lock.unlock();
    if (auto grid = digest ? FindKept(*digest).grid : nullptr) return {std::move(grid), at};
    const v1::Stamp earlier = store_.EntryAt(at).brush().stamp();
    if (earlier.has_grid()) return {Intern(earlier.grid()).grid, at};
    at = earlier.source();
  }
  throw std::invalid_argument(
      fmt::format("stamp.source is {}, but that entry of the log is no stamp", source));
}

// In memory, or in its file. Otherwise it gives no grid.
GridShelf::Item GridShelf::FindKept(const Digest& digest) {
  std::unique_lock lock(mutex_);
  if (const auto found = slots_.find(digest); found != slots_.end()) {
    if (auto grid = found->second.grid.lock()) return {std::move(grid), found->second.source};
  }
  lock.unlock();
  std::error_code ignored;
  if (folder_.empty() || !std::filesystem::exists(FileOf(digest), ignored)) return {};
  try {
    const IndexReader file(FileOf(digest));
    Unpacker root = file.Read(file.root());
    if (root.Take<Digest>() != digest)
      throw DamagedIndex(FileOf(digest).string() + " is another's");
    return Place(digest, ReadGrid(file, root.Take<BlobRef>()));
  } catch (const DamagedIndex& damage) {
    spdlog::warn("{}; making it again from the log", damage.what());
    std::filesystem::remove(FileOf(digest), ignored);
    return {};
  }
}

GridShelf::Item GridShelf::Intern(const v1::Grid& message) {
  const Digest digest = DigestOf(message);
  Item kept = FindKept(digest);
  if (kept.grid) return kept;
  Item item = Place(digest, std::make_shared<Grid>(DecodeGrid(message)));
  if (item.source != 0 && IsLarge(item.grid->bytes())) Keep(item.source, *item.grid);
  return item;
}

GridShelf::Item GridShelf::Place(const Digest& digest, std::shared_ptr<const Grid> grid) {
  const std::scoped_lock lock(mutex_);
  if (slots_.size() >= next_sweep_) {
    std::erase_if(slots_,
                  [](auto& slot) { return slot.second.source == 0 && slot.second.grid.expired(); });
    next_sweep_ = 2 * slots_.size() + 64;
  }
  Slot& slot = slots_[digest];
  if (auto other = slot.grid.lock()) grid = std::move(other);
  slot.grid = grid;
  return {std::move(grid), slot.source};
}

void GridShelf::Keep(Revision source, const Grid& grid) const try {
  std::unique_lock lock(mutex_);
  const Digest digest = by_source_.at(source);
  lock.unlock();
  if (folder_.empty() || std::filesystem::exists(FileOf(digest))) return;
  IndexWriter file(FileOf(digest));
  Packer root;
  root.Put(digest);
  root.Put(WriteGrid(file, grid));
  file.Finish(root);
} catch (const std::system_error& error) {
  spdlog::debug("cannot keep a grid: {}", error.what());
}

std::filesystem::path GridShelf::FileOf(Revision source) const {
  const std::scoped_lock lock(mutex_);
  const auto found = by_source_.find(source);
  return found != by_source_.end() ? FileOf(found->second) : std::filesystem::path();
}

std::filesystem::path GridShelf::FileOf(const Digest& digest) const {
  return folder_ / fmt::format("{:02x}.grid", fmt::join(digest, ""));
}

}  // namespace karst::inline replica
