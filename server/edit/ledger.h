#pragma once

#include <deque>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "karst/v1/edits.pb.h"
#include "server/world/brush_tree.h"

namespace karst::inline edit {

// What the write path must know of each log entry, without asking the store. Not thread-safe.
class Ledger {
 public:
  struct Row {
    Revision stroke;
    std::uint32_t author;      // A number that stands for the name.
    std::uint16_t pieces = 0;  // That the world has of it now.
    bool is_brush : 1 = false;
    bool in_effect : 1 = false;
    // Undone by somebody other than its author, which only an admin can be.
    bool confiscated : 1 = false;
  };

  // Takes the next entry. Throws std::invalid_argument, and changes nothing, if it cannot be that.
  void Add(const v1::LogEntry& entry);

  void SetPieces(Revision seq, std::span<const BrushPiece> pieces);

  Revision size() const { return rows_.size(); }
  const Row& operator[](Revision seq) const { return rows_.at(seq - 1); }

  // One that no row has, for a name that the log does not have.
  std::uint32_t AuthorNumber(const std::string& name) const;

  // The newest entry by this author, or 0.
  Revision LastBy(const std::string& author) const;

  // That the world has now. An author's grids count too, each once, as PiecesOfGrid says.
  std::size_t PiecesBy(const std::string& author) const;
  std::size_t pieces() const { return pieces_; }
  std::size_t grid_bytes() const { return grid_bytes_; }

  // Whether a brush in effect has it; and one by this author.
  bool Has(const Grid* grid) const { return uses_.contains({grid, kAnybody}); }
  bool Has(const Grid* grid, const std::string& author) const {
    return uses_.contains({grid, AuthorNumber(author)});
  }

 private:
  static constexpr std::uint32_t kAnybody = UINT32_MAX - 1;

  void CountUse(const Grid& grid, std::uint32_t author, int change);

  std::deque<Row> rows_;
  std::unordered_map<std::string, std::uint32_t> authors_;
  std::vector<std::size_t> pieces_by_author_;
  std::vector<Revision> last_by_author_;
  std::size_t pieces_ = 0;
  std::unordered_map<Revision, std::shared_ptr<const Grid>> grids_;
  std::map<std::pair<const Grid*, std::uint32_t>, int> uses_;  // By each author.
  std::size_t grid_bytes_ = 0;
};

// A brush's last piece has it. The first grid of a dab that spares something is counted with this
// one.
inline const std::shared_ptr<const Grid>& GridOf(std::span<const BrushPiece> pieces) {
  return pieces.back().grid;
}

inline std::size_t BytesOfBrushWith(const Grid& grid) {
  return grid.bytes() * (grid.spares() ? 2 : 1);
}

// What it counts as among an author's pieces. Those take less memory, but slow the mesher more.
inline std::size_t PiecesOfGrid(const Grid& grid) {
  constexpr std::size_t kBytesOfAPiece = 4096;
  return BytesOfBrushWith(grid) / kBytesOfAPiece;
}

// The brushes that an entry made or names.
std::vector<Revision> BrushesOf(const v1::LogEntry& entry);

}  // namespace karst::inline edit
