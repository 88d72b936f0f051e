#pragma once

#include <deque>
#include <string>
#include <unordered_map>
#include <vector>

#include "karst/v1/edits.pb.h"
#include "server/world/brush_tree.h"

namespace karst {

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

  void SetPieces(Revision seq, std::size_t pieces);

  Revision size() const { return rows_.size(); }
  const Row& operator[](Revision seq) const { return rows_.at(seq - 1); }

  // One that no row has, for a name that the log does not have.
  std::uint32_t AuthorNumber(const std::string& name) const;

  // That the world has now.
  std::size_t PiecesBy(const std::string& author) const;
  std::size_t pieces() const { return pieces_; }

 private:
  std::deque<Row> rows_;
  std::unordered_map<std::string, std::uint32_t> authors_;
  std::vector<std::size_t> pieces_by_author_;
  std::size_t pieces_ = 0;
};

// The brushes that an entry made or names.
std::vector<Revision> BrushesOf(const v1::LogEntry& entry);

}  // namespace karst
