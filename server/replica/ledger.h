#pragma once

#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "karst/v1/edits.pb.h"
#include "server/replica/index_file.h"
#include "server/world/world.h"

namespace karst::inline replica {

// What the write path must know of each log entry, without asking the store. Its rows are in pages,
// and only those that have changed since they were shelved are in memory. Not thread-safe.
class Ledger {
 public:
  enum class Kind : std::uint8_t { kGone, kBrush, kUndo, kRedo, kAmendment };

  struct Row {
    Aabb bounds{};  // Of its pieces.
    Revision stroke = 0;
    Revision end_of_stroke = 0;  // Of the one that starts here.
    Revision changed = 0;        // The last entry that made or named this brush.
    Revision form = 0;           // The entry that has its present form: its own, or an amendment.
    Revision grid = 0;           // The entry that has its grid, if it has one.
    std::uint32_t author = 0;    // A number that stands for the name.
    std::uint32_t pieces = 0;    // That the world has of it now.
    std::uint32_t grid_bytes = 0;
    Kind kind = Kind::kGone;
    bool in_effect = false;
    // Undone by somebody other than its author, which only an admin can be.
    bool confiscated = false;
    bool sealed = false;
  };
  static_assert(sizeof(Row) == 104, "it has no padding");

  static constexpr Revision kRowsOfAPage = 256;
  using Page = std::array<Row, kRowsOfAPage>;
  using ReadPage = std::function<void(Revision number, Page& page)>;

  // The log may have gaps and blanks up to `compacted`.
  explicit Ledger(Revision compacted) : compacted_(compacted) {}

  // Takes the next entry. Throws std::invalid_argument, and changes nothing, if it cannot be that.
  void Add(const v1::LogEntry& entry);

  void SetPieces(Revision seq, std::span<const BrushPiece> pieces);

  Revision size() const { return totals_.size; }
  Revision compacted() const { return compacted_; }
  Row operator[](Revision seq) const;

  // The WorkOf all its entries.
  std::uint64_t work() const { return totals_.work; }

  // The newest undo, redo or amendment, or 0.
  Revision last_switch() const { return totals_.last_switch; }

  // One that no row has, for a name that the log does not have.
  std::uint32_t AuthorNumber(const std::string& name) const;

  // The oldest and the newest entry by this author. With none, 1 and 0.
  Revision FirstBy(const std::string& author) const;
  Revision LastBy(const std::string& author) const;

  // That the world has now. An author's grids count too, each once, as PiecesOfGrid says.
  std::size_t PiecesBy(const std::string& author) const;
  std::size_t pieces() const { return totals_.pieces; }
  std::size_t grid_bytes() const { return totals_.grid_bytes; }

  // Whether a brush in effect has the grid of that entry; and one by this author.
  bool Has(Revision grid) const { return uses_.contains({grid, kAnybody}); }
  bool Has(Revision grid, const std::string& author) const {
    return uses_.contains({grid, AuthorNumber(author)});
  }
  std::vector<Revision> GridsInUse() const;

  // The brushes up to `last` that later entries name, in rising order. None of those entries may be
  // shelved.
  std::vector<Revision> ChangedAfter(Revision last) const;

  // All but the rows.
  void SaveSummary(Packer& to) const;
  void LoadSummary(Unpacker& from);

  void ForEachUnshelvedPage(const std::function<void(Revision number, const Page&)>& visit) const;

  // From now on `read` gives the pages as they were at `revision`.
  void Shelve(Revision revision, ReadPage read);

 private:
  static constexpr std::uint64_t kAnybody = UINT32_MAX - 1;

  struct Totals {
    Revision size = 0;
    Revision last_switch = 0;
    std::uint64_t work = 0;
    std::size_t pieces = 0;
    std::size_t grid_bytes = 0;
  };
  struct Author {
    std::size_t pieces = 0;
    Revision first = 0;
    Revision last = 0;
  };
  struct Unshelved {
    Page rows;
    Revision changed = 0;
  };

  const Page& ShelvedPage(Revision number) const;
  Row& Edit(Revision seq);
  void CountUse(const Row& row, int change);

  const Revision compacted_;
  Totals totals_;
  std::map<Revision, Unshelved> pages_;
  ReadPage read_page_;
  mutable Page last_read_;
  mutable std::optional<Revision> number_read_;
  std::map<std::string, std::uint32_t> numbers_;
  std::vector<Author> authors_;
  std::map<std::array<std::uint64_t, 2>, std::int64_t> uses_;  // Of each grid, by each author.
};

// A brush's last piece has it. The first grid of a dab that spares something is counted with this
// one.
inline const std::shared_ptr<const Grid>& GridOf(std::span<const BrushPiece> pieces) {
  return pieces.back().grid;
}

inline std::size_t BytesOfBrushWith(const Grid& grid) {
  return grid.bytes() * (grid.spares() ? 2 : 1);
}

// What a grid of so many bytes counts as among an author's pieces. Those take less memory, but slow
// the mesher more.
inline std::size_t PiecesOfGrid(std::size_t bytes) { return bytes / 4096; }

// The brushes that an entry made or names.
std::vector<Revision> BrushesOf(const v1::LogEntry& entry);

// Roughly the time and memory that it takes to replay an entry, counted as one for a sphere.
std::uint64_t WorkOf(const v1::LogEntry& entry);

}  // namespace karst::inline replica
