#include "server/replica/ledger.h"

#include <algorithm>
#include <stdexcept>

namespace karst::inline replica {
namespace {

Ledger::Kind KindOfEntry(const v1::LogEntry& entry) {
  using enum Ledger::Kind;
  if (entry.has_brush()) return kBrush;
  if (entry.has_amendment()) return kAmendment;
  return entry.has_undo() ? kUndo : (entry.has_redo() ? kRedo : kGone);
}

std::uint64_t WorkOfBrush(const v1::Brush& brush) {
  constexpr std::uint64_t kPointsOfAUnit = 64;
  constexpr std::uint64_t kUnitsOfABend = 16;
  const v1::Grid& grid = brush.has_stamp() ? brush.stamp().grid() : brush.smoothed();
  const std::uint64_t bends =
      brush.bezier().points_size() + brush.spline().points_size() + brush.road().points_size();
  return 1 + std::uint64_t{grid.size_x()} * grid.size_y() * grid.size_z() / kPointsOfAUnit +
         bends * kUnitsOfABend;
}

}  // namespace

std::vector<Revision> BrushesOf(const v1::LogEntry& entry) {
  if (entry.has_brush()) return {entry.seq()};
  if (entry.has_amendment()) return {entry.amendment().seq()};
  const auto& seqs = (entry.has_undo() ? entry.undo() : entry.redo()).seqs();
  return {seqs.begin(), seqs.end()};
}

std::uint64_t WorkOf(const v1::LogEntry& entry) {
  std::uint64_t work =
      WorkOfBrush(entry.brush()) + entry.undo().seqs_size() + entry.redo().seqs_size();
  for (const v1::Brush& form : entry.amendment().forms()) work += WorkOfBrush(form);
  return work;
}

void Ledger::Add(const v1::LogEntry& entry) {
  const Revision seq = entry.seq();
  const Kind kind = KindOfEntry(entry);
  if (seq != size() + 1 + entry.gone() || (entry.gone() > 0 && seq - 1 > compacted_))
    throw std::invalid_argument("it is missing");
  const std::vector<Revision> targets =
      kind == Kind::kBrush ? std::vector<Revision>() : BrushesOf(entry);
  const auto is_earlier = [&](Revision target) {
    return target > 0 && target <= size() && (*this)[target].kind == Kind::kBrush;
  };
  const bool may_name_none = kind == Kind::kBrush || (kind == Kind::kGone && seq <= compacted_);
  if (targets.empty() ? !may_name_none : !std::ranges::all_of(targets, is_earlier))
    throw std::invalid_argument("it is no brush, and names no earlier ones");
  if (kind == Kind::kAmendment && entry.amendment().forms().empty())
    throw std::invalid_argument("it is an amendment with no form");

  const std::uint32_t author = numbers_.try_emplace(entry.author(), numbers_.size()).first->second;
  authors_.resize(numbers_.size(), {.first = seq});
  authors_[author].last = totals_.size = seq;
  totals_.work += WorkOf(entry);
  const v1::Brush& brush = entry.brush();
  Edit(seq) = {.stroke = entry.stroke(),
               .changed = seq,
               .form = seq,
               .grid = brush.stamp().source() != 0 ? brush.stamp().source() : seq,
               .author = author,
               .kind = kind,
               .in_effect = kind == Kind::kBrush,
               .sealed = entry.sealed()};
  if (entry.stroke() != 0 && entry.stroke() <= seq) Edit(entry.stroke()).end_of_stroke = seq;
  for (const Revision target : targets) {
    Row& row = Edit(target);
    totals_.last_switch = row.changed = seq;
    if (kind == Kind::kAmendment) {
      row.form = seq;
    } else {
      row.in_effect = kind == Kind::kRedo;
      row.confiscated = kind == Kind::kUndo && (row.confiscated || row.author != author);
    }
  }
}

void Ledger::SetPieces(Revision seq, std::span<const BrushPiece> pieces) {
  Row& row = Edit(seq);
  authors_[row.author].pieces += pieces.size() - row.pieces;
  totals_.pieces += pieces.size() - row.pieces;
  row.pieces = pieces.size();
  if (row.grid_bytes > 0) CountUse(row, -1);
  row.grid_bytes = !pieces.empty() && GridOf(pieces) ? BytesOfBrushWith(*GridOf(pieces)) : 0;
  if (row.grid_bytes > 0) CountUse(row, 1);
  if (!pieces.empty()) row.bounds = BoundsOf(pieces);
}

void Ledger::CountUse(const Row& row, int change) {
  const auto count = [&](std::uint64_t user, std::size_t& total, std::size_t amount) {
    const auto [uses, is_first] = uses_.try_emplace({row.grid, user}, 0);
    if (is_first) total += amount;
    if ((uses->second += change) > 0) return;
    total -= amount;
    uses_.erase(uses);
  };
  count(row.author, authors_[row.author].pieces, PiecesOfGrid(row.grid_bytes));
  count(kAnybody, totals_.grid_bytes, row.grid_bytes);
}

const Ledger::Page& Ledger::ShelvedPage(Revision number) const {
  if (number_read_ == number) return last_read_;
  number_read_.reset();
  last_read_ = {};
  if (read_page_) read_page_(number, last_read_);
  number_read_ = number;
  return last_read_;
}

Ledger::Row Ledger::operator[](Revision seq) const {
  const auto found = pages_.find(seq / kRowsOfAPage);
  return (found != pages_.end() ? found->second.rows
                                : ShelvedPage(seq / kRowsOfAPage))[seq % kRowsOfAPage];
}

Ledger::Row& Ledger::Edit(Revision seq) {
  const Revision number = seq / kRowsOfAPage;
  auto found = pages_.find(number);
  if (found == pages_.end()) found = pages_.emplace(number, Unshelved{ShelvedPage(number)}).first;
  found->second.changed = size();
  return found->second.rows[seq % kRowsOfAPage];
}

std::vector<Revision> Ledger::ChangedAfter(Revision last) const {
  std::vector<Revision> seqs;
  for (const auto& [number, page] : pages_) {
    for (Revision i = 0; i < kRowsOfAPage; ++i) {
      const Revision seq = number * kRowsOfAPage + i;
      if (seq <= last && page.rows[i].changed > last) seqs.push_back(seq);
    }
  }
  return seqs;
}

void Ledger::ForEachUnshelvedPage(const std::function<void(Revision, const Page&)>& visit) const {
  for (const auto& [number, page] : pages_) visit(number, page.rows);
}

void Ledger::Shelve(Revision revision, ReadPage read) {
  std::erase_if(pages_, [&](const auto& page) { return page.second.changed <= revision; });
  read_page_ = std::move(read);
  number_read_.reset();
}

void Ledger::SaveSummary(Packer& to) const {
  to.Put(totals_);
  to.PutAll(authors_);
  for (const auto& [name, number] : numbers_) {
    to.PutAll(name);
    to.Put(number);
  }
  to.Put(uses_.size());
  for (const auto& [key, count] : uses_) {
    to.Put(key);
    to.Put(count);
  }
}

void Ledger::LoadSummary(Unpacker& from) {
  totals_ = from.Take<Totals>();
  authors_ = from.TakeAll<std::vector<Author>>();
  while (numbers_.size() < authors_.size()) {
    const auto name = from.TakeAll<std::string>();
    numbers_[name] = from.Take<std::uint32_t>();
  }
  for (auto left = from.Take<std::size_t>(); left > 0; --left) {
    const auto key = from.Take<std::array<std::uint64_t, 2>>();
    uses_[key] = from.Take<std::int64_t>();
  }
}

std::vector<Revision> Ledger::GridsInUse() const {
  std::vector<Revision> grids;
  for (const auto& [key, count] : uses_) {
    if (key[1] == kAnybody) grids.push_back(key[0]);
  }
  return grids;
}

std::uint32_t Ledger::AuthorNumber(const std::string& name) const {
  const auto found = numbers_.find(name);
  return found != numbers_.end() ? found->second : UINT32_MAX;
}

Revision Ledger::FirstBy(const std::string& author) const {
  const std::uint32_t number = AuthorNumber(author);
  return number < authors_.size() ? authors_[number].first : 1;
}

Revision Ledger::LastBy(const std::string& author) const {
  const std::uint32_t number = AuthorNumber(author);
  return number < authors_.size() ? authors_[number].last : 0;
}

std::size_t Ledger::PiecesBy(const std::string& author) const {
  const std::uint32_t number = AuthorNumber(author);
  return number < authors_.size() ? authors_[number].pieces : 0;
}

}  // namespace karst::inline replica
