#include "server/edit/ledger.h"

#include <algorithm>
#include <stdexcept>

namespace karst::inline edit {

static_assert(kMaxPiecesOfABrush <= UINT16_MAX);

std::vector<Revision> BrushesOf(const v1::LogEntry& entry) {
  if (entry.has_brush()) return {entry.seq()};
  const auto& seqs = (entry.has_undo() ? entry.undo() : entry.redo()).seqs();
  return {seqs.begin(), seqs.end()};
}

void Ledger::Add(const v1::LogEntry& entry) {
  if (entry.seq() != size() + 1) throw std::invalid_argument("it is missing");
  const std::vector<Revision> targets =
      entry.has_brush() ? std::vector<Revision>() : BrushesOf(entry);
  const auto is_earlier = [&](Revision seq) {
    return seq > 0 && seq <= size() && (*this)[seq].is_brush;
  };
  if (!entry.has_brush() && (targets.empty() || !std::ranges::all_of(targets, is_earlier)))
    throw std::invalid_argument("it is no brush, and names no earlier ones");

  const std::uint32_t author = authors_.try_emplace(entry.author(), authors_.size()).first->second;
  pieces_by_author_.resize(authors_.size());
  last_by_author_.resize(authors_.size());
  last_by_author_[author] = entry.seq();
  rows_.push_back({.stroke = entry.stroke(),
                   .author = author,
                   .is_brush = entry.has_brush(),
                   .in_effect = entry.has_brush()});
  for (const Revision seq : targets) {
    Row& row = rows_[seq - 1];
    row.in_effect = entry.has_redo();
    row.confiscated = entry.has_undo() && (row.confiscated || row.author != author);
  }
}

void Ledger::SetPieces(Revision seq, std::span<const BrushPiece> pieces) {
  Row& row = rows_.at(seq - 1);
  pieces_by_author_[row.author] += pieces.size() - row.pieces;
  pieces_ += pieces.size() - row.pieces;
  row.pieces = static_cast<std::uint16_t>(pieces.size());
  if (const auto old = grids_.extract(seq)) CountUse(*old.mapped(), row.author, -1);
  if (!pieces.empty() && GridOf(pieces)) CountUse(*(grids_[seq] = GridOf(pieces)), row.author, 1);
}

void Ledger::CountUse(const Grid& grid, std::uint32_t author, int change) {
  const auto count = [&](std::uint32_t user, std::size_t& total, std::size_t amount) {
    const auto [uses, is_first] = uses_.try_emplace({&grid, user}, 0);
    if (is_first) total += amount;
    if ((uses->second += change) > 0) return;
    total -= amount;
    uses_.erase(uses);
  };
  count(author, pieces_by_author_[author], PiecesOfGrid(grid));
  count(kAnybody, grid_bytes_, BytesOfBrushWith(grid));
}

std::uint32_t Ledger::AuthorNumber(const std::string& name) const {
  const auto found = authors_.find(name);
  return found != authors_.end() ? found->second : UINT32_MAX;
}

Revision Ledger::LastBy(const std::string& author) const {
  const std::uint32_t number = AuthorNumber(author);
  return number < last_by_author_.size() ? last_by_author_[number] : 0;
}

std::size_t Ledger::PiecesBy(const std::string& author) const {
  const std::uint32_t number = AuthorNumber(author);
  return number < pieces_by_author_.size() ? pieces_by_author_[number] : 0;
}

}  // namespace karst::inline edit
