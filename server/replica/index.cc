#include "server/replica/index.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <charconv>
#include <set>
#include <unordered_map>

#include "server/base/progress.h"

namespace karst::inline replica {
namespace {

// Raise it when a file's layout changes, or the pieces that a brush compiles to.
constexpr int kIndexVersion = 1;
constexpr char kSegmentEnding[] = ".segment";

Revision EndOf(const Chain& chain) { return chain.empty() ? 0 : chain.back()->label().last; }

std::vector<std::filesystem::path> FilesIn(const std::filesystem::path& folder) {
  std::error_code ignored;
  const std::filesystem::directory_iterator files(folder, ignored);
  return {begin(files), end(files)};
}

// The `after` and the `last` in the name of a segment's file.
std::optional<std::pair<Revision, Revision>> StretchOf(const std::filesystem::path& path) {
  const std::string name = path.stem();
  const std::size_t dash = name.find('-');
  if (path.extension() != kSegmentEnding || dash == std::string::npos) return std::nullopt;
  std::pair<Revision, Revision> stretch;
  std::from_chars(name.data(), name.data() + dash, stretch.first);
  std::from_chars(name.data() + dash + 1, name.data() + name.size(), stretch.second);
  return stretch;
}

struct Stretch {
  Revision last = 0;
  std::uint64_t work = 0;
};

// The longest after `after` that leaves about `most_work` to compile. A curve or a grid that is
// undone within a stretch is never compiled, so this reads on a little, to find such undos.
Stretch NextStretch(Store& store, Revision after, Revision until, std::uint64_t most_work) {
  constexpr std::size_t kMostBytesAhead = 32 << 20;
  v1::ListLogRequest request;
  request.set_after_seq(after);
  request.set_page_size(kMaxPageSize);
  request.mutable_filter()->set_until_seq(until);
  Stretch best;
  std::uint64_t work = 0;
  std::uint64_t spared = 0;
  std::uint64_t sparable = 0;
  std::size_t bytes_ahead = 0;
  std::unordered_map<Revision, std::uint64_t> costly;  // The work that undoing each spares.
  const auto work_of = [&](const v1::BrushList& list) {
    std::uint64_t sum = 0;
    for (const Revision seq : list.seqs()) sum += costly.contains(seq) ? costly[seq] : 0;
    return sum;
  };
  do {
    const v1::LogPage page = store.List(request);
    for (const v1::LogEntry& entry : page.entries()) {
      spared += work_of(entry.undo());
      const bool has_room = work - spared < most_work;
      spared -= std::min(spared, work_of(entry.redo()));
      const std::uint64_t own = WorkOf(entry);
      work += own;
      if (entry.has_brush() && own > 1) sparable += costly[entry.seq()] = own - 1;
      if (has_room) best = {entry.seq(), work};
      bytes_ahead = has_room ? 0 : bytes_ahead + entry.ByteSizeLong();
    }
    request.set_after_seq(page.next_after_seq());
  } while (request.after_seq() != 0 && work - sparable < most_work &&
           bytes_ahead < kMostBytesAhead);
  return best;
}

}  // namespace

std::filesystem::path IndexFolderOf(const Store& store) {
  const std::string& name = store.name();
  if (!IsDatabaseUrl(name)) return name + "-index";
  return fmt::format("karst-{:016x}-index", XXH64(name.data(), name.size(), 0));
}

std::filesystem::path Index::Source::PathOf(Revision after, Revision last) const {
  return folder / fmt::format("{}-{}{}", after, last, kSegmentEnding);
}

// An entry has its time, so no other log has the same one. What changes earlier entries changes the
// lineage.
std::uint64_t Index::Source::SealAt(Revision last) const {
  const std::string facts = fmt::format("{} {} {} {}", kIndexVersion, world->cell_size, lineage,
                                        store.EntryAt(last).SerializeAsString());
  return XXH64(facts.data(), facts.size(), 0);
}

Segment::File Index::Source::Write(const std::filesystem::path& path, const Chain& before,
                                   Revision last, const OnProgress& on_progress) const {
  IndexWriter file(path);
  const std::uint64_t seal = SealAt(last);
  World own(world);
  const Replica replica(store, own, {before, grids, last, /*shows_chain=*/false, on_progress});
  return Segment::Write(file, {EndOf(before), last, replica.ledger().work(), seal}, own.snapshot(),
                        replica.ledger(), *grids);
}

std::shared_ptr<const Segment> Index::Source::Open(Segment::File file, const Chain& before,
                                                   Revision last) const {
  const std::filesystem::path path = PathOf(EndOf(before), last);
  auto segment =
      std::make_shared<Segment>(std::move(file), grids, [source = *this, path, before, last] {
        try {
          return source.Write(path, before, last);
        } catch (const std::system_error&) {
          return source.Write({}, before, last);
        }
      });
  const Segment::Label& label = segment->label();
  if (label.after != EndOf(before) || label.last != last || label.seal != SealAt(last))
    throw DamagedIndex(path.string() + " is not of this log as it is now");
  return segment;
}

Index::Index(Store& store, std::shared_ptr<const WorldDefinition> world, Settings settings)
    : settings_(std::move(settings)),
      source_{store, std::move(world), settings_.folder,
              std::make_shared<GridShelf>(store, settings_.folder), store.LoadLineage().id} {
  if (settings_.folder.empty()) return;
  OpenChain();
  const Revision newest = store.Newest();
  Progress progress("indexing the log", newest);
  Revision reached = 0;
  while (Extend(newest, [&](Revision seq) { progress.Reach(reached = std::max(reached, seq)); }))
    continue;
}

// Of those that start at one entry, the longest comes first.
void Index::OpenChain() {
  std::set<std::pair<Revision, Revision>, std::greater<>> stretches;
  for (const std::filesystem::path& path : FilesIn(settings_.folder)) {
    if (const auto stretch = StretchOf(path)) stretches.insert(*stretch);
  }
  while (true) {
    const auto next = stretches.lower_bound({EndOf(chain_), UINT64_MAX});
    if (next == stretches.end() || next->first != EndOf(chain_)) return;
    const std::filesystem::path path = source_.PathOf(next->first, next->second);
    try {
      chain_.push_back(source_.Open(std::make_shared<IndexReader>(path), chain_, next->second));
    } catch (const DamagedIndex& damage) {
      spdlog::warn("{}; making it again from the log", damage.what());
      std::error_code ignored;
      std::filesystem::remove(path, ignored);
    }
    stretches.erase(next);
  }
}

std::uint64_t Index::next_work() const {
  if (settings_.folder.empty()) return UINT64_MAX;
  return (chain_.empty() ? 0 : chain_.back()->label().work) + settings_.least_work;
}

bool Index::Extend(Revision until, const OnProgress& on_progress) {
  if (settings_.folder.empty() || until <= EndOf(chain_)) return false;
  const Stretch next = NextStretch(source_.store, EndOf(chain_), until, settings_.most_work);
  return next.work >= settings_.least_work && ReplaceFrom(chain_.size(), next.last, on_progress);
}

// It takes the most segments from the end that together are four times their first.
bool Index::Merge(const OnProgress& on_progress) {
  constexpr std::uint64_t kGrowth = 4;
  std::uint64_t before = 0;
  for (std::size_t first = 0; first + 1 < chain_.size(); ++first) {
    const std::uint64_t own = chain_[first]->label().work - before;
    const std::uint64_t all = chain_.back()->label().work - before;
    if (all <= settings_.most_work && all >= kGrowth * own)
      return ReplaceFrom(first, EndOf(chain_), on_progress);
    before += own;
  }
  return false;
}

bool Index::ReplaceFrom(std::size_t first, Revision last, const OnProgress& on_progress) {
  Chain chain(chain_.begin(), chain_.begin() + static_cast<std::ptrdiff_t>(first));
  try {
    chain.push_back(source_.Open(
        source_.Write(source_.PathOf(EndOf(chain), last), chain, last, on_progress), chain, last));
  } catch (const std::system_error& error) {
    if (!std::exchange(is_failing_, true))
      spdlog::warn("{}; without its index, the log takes more memory, and longer to start",
                   error.what());
    return false;
  }
  is_failing_ = false;
  chain_ = std::move(chain);
  return true;
}

// Whatever any server has open stays, so each one's chain is whole on disk.
void Index::Sweep(std::span<const Revision> grids) const {
  if (settings_.folder.empty()) return;
  std::set<std::filesystem::path> needed;
  for (const Revision source : grids) needed.insert(source_.grids->FileOf(source));
  for (const std::filesystem::path& path : FilesIn(settings_.folder)) {
    const bool is_ours =
        StretchOf(path) || path.extension() == ".grid" || path.extension() == kDraftEnding;
    std::error_code ignored;
    if (is_ours && !needed.contains(path) && !IsInUse(path)) std::filesystem::remove(path, ignored);
  }
}

}  // namespace karst::inline replica
