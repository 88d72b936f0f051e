#include "server/edit/editor.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <chrono>

#include "server/access/names.h"
#include "server/access/refusal.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"

namespace karst {
namespace {

constexpr std::uint32_t kMaxPageSize = 1000;
constexpr std::size_t kMaxTargetsInEntry = 4096;
// Bounds the memory that one batch of long curves can take.
constexpr int kMaxPiecesInBatch = 500'000;

std::int64_t NowMs() {
  return std::chrono::duration_cast<std::chrono::milliseconds>(
             std::chrono::system_clock::now().time_since_epoch())
      .count();
}

template <typename Request>
LogBatch StartBatch(std::string_view verb, const Caller& caller, const Request& request) {
  constexpr std::size_t kMaxIdBytes = 128;
  if (request.request_id().size() > kMaxIdBytes) {
    throw std::invalid_argument(fmt::format("request_id has {} bytes; the limit is {}",
                                            request.request_id().size(), kMaxIdBytes));
  }
  CheckName(request.author(), "author");
  const std::string bytes = std::string(verb) + caller.NameOr("") + request.SerializeAsString();
  return {.request_id = request.request_id(), .digest = XXH64(bytes.data(), bytes.size(), 0)};
}

v1::LogEntry& AddEntry(LogBatch& batch, const std::string& author) {
  v1::LogEntry& entry = batch.records.emplace_back().entry;
  entry.set_author(author);
  entry.set_time_ms(NowMs());
  return entry;
}

void CheckOwnWork(const Caller& caller, const std::string& author) {
  if (caller.role == Role::kAdmin || caller.name == author) return;
  throw Refusal(StatusCode::kPermissionDenied,
                "permission denied: only an admin may take back another author's work");
}

// The brushes that an entry made or names.
std::vector<Revision> BrushesOf(const v1::LogEntry& entry) {
  if (entry.has_brush()) return {entry.seq()};
  const auto& seqs = (entry.has_undo() ? entry.undo() : entry.redo()).seqs();
  return {seqs.begin(), seqs.end()};
}

}  // namespace

Editor::Editor(Store& store, World& world, const Limits& limits, const ProtectedRegions& regions)
    : store_(store), world_(world), limits_(limits), regions_(regions) {
  // Large steps, because each copies the part of the octree that it touches. Later, with viewers,
  // a step must not end inside a batch.
  CatchUp(50'000);
}

v1::Receipt Editor::Submit(const Caller& caller, const v1::SubmitRequest& request) {
  if (request.brushes().empty()) throw std::invalid_argument("the batch has no brushes");
  CheckCount(request.brushes_size(), limits_.max_batch, "brushes");
  if (request.stroke() != 0) {
    const v1::LogEntry first = EntryAt(request.stroke());
    if (!first.has_brush() || first.stroke() != first.seq() ||
        first.author() != caller.NameOr(request.author())) {
      throw std::invalid_argument(fmt::format(
          "entry {} does not start a stroke of brushes by this author", request.stroke()));
    }
  }
  LogBatch batch = StartBatch("submit", caller, request);
  std::vector<Change> changes;
  int pieces = 0;
  for (const v1::Brush& brush : request.brushes()) {
    v1::LogEntry& entry = AddEntry(batch, caller.NameOr(request.author()));
    entry.set_stroke(request.stroke());
    *entry.mutable_brush() = brush;
    // A later release might give meaning to what this one ignores, and so change old terrain.
    entry.DiscardUnknownFields();
    try {
      changes.push_back(Compile(entry, world_.definition().palette));
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("brushes[{}]: {}", changes.size(), error.what()));
    }
    const glm::dvec3 size = world_.BoundsOf(changes.back()).size();
    if (const double side = std::max({size.x, size.y, size.z}); side > limits_.max_brush_cells) {
      throw LimitError(fmt::format(
          "brushes[{}]: it spans {:.0f} cells; the limit set by --max-brush-cells is {}",
          changes.size() - 1, side, limits_.max_brush_cells));
    }
    for (const BrushPiece& piece : changes.back().pieces) regions_.Check(caller, piece.bounds);
    pieces += static_cast<int>(changes.back().pieces.size());
    CheckCount(pieces, kMaxPiecesInBatch, "or more stretches of curve");
  }
  if (request.validate_only()) return {};
  const std::scoped_lock lock(mutex_);
  return Commit(batch, changes);
}

v1::Receipt Editor::Switch(const Caller& caller, const v1::UndoRequest& request, bool redo) {
  LogBatch batch = StartBatch(redo ? "redo" : "undo", caller, request);
  const std::scoped_lock lock(mutex_);
  CatchUp();
  // A retry would find nothing left to do, and must not be refused for that.
  if (const auto receipt = store_.FindReceipt(batch)) return *receipt;

  const v1::LogEntry entry = EntryAt(request.seq());
  CheckOwnWork(caller, entry.author());
  redo = redo || entry.has_undo();
  std::vector<Revision> targets;
  const auto collect = [&](const v1::LogEntry& each) {
    for (const Revision seq : BrushesOf(each)) {
      if (world_.IsInEffect(seq) != redo) targets.push_back(seq);
    }
  };
  v1::LogFilter filter;
  filter.set_stroke(entry.stroke());
  filter.set_until_seq(world_.snapshot().revision());
  request.whole_stroke() ? ForEachEntry(0, filter, collect) : collect(entry);
  if (targets.empty()) {
    throw Refusal(StatusCode::kFailedPrecondition,
                  fmt::format("the brushes of entry {} are {}", request.seq(),
                              redo ? "in effect, so there is nothing to redo" : "already undone"));
  }
  return CommitSwitch(caller, batch, caller.NameOr(request.author()), targets, redo);
}

v1::Receipt Editor::Revert(const Caller& caller, const v1::RevertRequest& request) {
  CheckFilter(request.filter());
  if (!request.filter().has_author())
    throw std::invalid_argument("filter.author must say whose work to revert");
  CheckOwnWork(caller, request.filter().author());
  LogBatch batch = StartBatch("revert", caller, request);
  const std::scoped_lock lock(mutex_);
  CatchUp();
  if (const auto receipt = store_.FindReceipt(batch)) return *receipt;

  const Revision newest = world_.snapshot().revision();
  std::vector<Revision> targets;
  ForEachEntry(request.after_seq(), request.filter(), [&](const v1::LogEntry& entry) {
    if (entry.has_brush() && entry.seq() <= newest && world_.IsInEffect(entry.seq()))
      targets.push_back(entry.seq());
  });
  return targets.empty()
             ? v1::Receipt()
             : CommitSwitch(caller, batch, caller.NameOr(request.author()), targets, false);
}

v1::Receipt Editor::CommitSwitch(const Caller& caller, LogBatch& batch, const std::string& author,
                                 std::span<const Revision> targets, bool redo) {
  for (const Revision target : targets)
    regions_.Check(caller, world_.BoundsOf({.targets = {target}}));
  std::vector<Change> changes;
  while (!targets.empty()) {
    const auto some = targets.first(std::min(targets.size(), kMaxTargetsInEntry));
    targets = targets.subspan(some.size());
    v1::LogEntry& entry = AddEntry(batch, author);
    (redo ? entry.mutable_redo() : entry.mutable_undo())
        ->mutable_seqs()
        ->Add(some.begin(), some.end());
    changes.push_back(Compile(entry, world_.definition().palette));
  }
  return Commit(batch, changes);
}

v1::LogPage Editor::List(v1::ListLogRequest request) const {
  CheckFilter(request.filter());
  if (request.page_size() == 0 || request.page_size() > kMaxPageSize)
    request.set_page_size(kMaxPageSize);
  return store_.List(request);
}

v1::LogEntry Editor::EntryAt(Revision seq) const {
  v1::ListLogRequest request;
  request.set_after_seq(seq - 1);
  request.set_page_size(1);
  const v1::LogPage page = store_.List(request);
  if (page.entries().empty()) {
    throw Refusal(StatusCode::kNotFound, fmt::format("the log has no entry {}; it has {} in all",
                                                     seq, world_.snapshot().revision()));
  }
  return page.entries(0);
}

void Editor::ForEachEntry(Revision after, const v1::LogFilter& filter,
                          const std::function<void(const v1::LogEntry&)>& visit) const {
  v1::ListLogRequest request;
  request.set_after_seq(after);
  *request.mutable_filter() = filter;
  do {
    const v1::LogPage page = List(request);
    std::ranges::for_each(page.entries(), visit);
    request.set_after_seq(page.next_after_seq());
  } while (request.after_seq() != 0);
}

Change Editor::Compile(const v1::LogEntry& entry, const Palette& palette) const {
  if (entry.has_brush())
    return {.pieces =
                CompileBrush(CheckedBrush(entry.brush(), palette), world_.definition().cell_size)};
  return {.targets = BrushesOf(entry), .redo = entry.has_redo()};
}

v1::Receipt Editor::Commit(LogBatch& batch, std::span<const Change> changes) {
  if (divergence_) std::rethrow_exception(divergence_);
  for (std::size_t i = 0; i < changes.size(); ++i) {
    const CellBox box = world_.BoundsOf(changes[i]);
    *batch.records[i].area.mutable_min() = ToProto(box.min * world_.definition().cell_size);
    *batch.records[i].area.mutable_max() = ToProto(box.max * world_.definition().cell_size);
  }
  const Appended appended = store_.Append(batch);
  if (appended.is_new && appended.receipt.first_seq() == world_.snapshot().revision() + 1) {
    world_.Apply(changes);
    return appended.receipt;
  }
  try {
    CatchUp();
  } catch (const StoreError& error) {
    // The edit is committed, and will show when the store is back.
    if (error.kind() != StoreError::Kind::kUnavailable) throw;
  }
  return appended.receipt;
}

void Editor::Follow() {
  if (store_.Newest() == world_.snapshot().revision()) return;
  const std::scoped_lock lock(mutex_);
  CatchUp();
}

void Editor::Reach(Revision revision) {
  if (world_.snapshot().revision() >= revision) return;
  Follow();
  if (const Revision newest = world_.snapshot().revision(); newest < revision) {
    throw Refusal(StatusCode::kOutOfRange,
                  fmt::format("min_revision is {}, but the log ends at {}", revision, newest));
  }
}

void Editor::CatchUp(std::size_t entries_per_step) {
  Revision last = world_.snapshot().revision();
  v1::LogFilter filter;
  filter.set_until_seq(store_.Newest());
  if (filter.until_seq() < last) {
    divergence_ = std::make_exception_ptr(StoreError(fmt::format(
        "the log has shrunk from {} entries to {}, as after a restore: restart this server", last,
        filter.until_seq())));
  }
  if (divergence_) std::rethrow_exception(divergence_);
  if (filter.until_seq() == last) return;

  // Another server may have been started with more materials than this one knows.
  const Palette any_material(UINT8_MAX);
  std::vector<Change> changes;
  ForEachEntry(last, filter, [&](const v1::LogEntry& entry) {
    try {
      if (entry.seq() != ++last) throw std::invalid_argument("it is missing");
      const Change& change = changes.emplace_back(Compile(entry, any_material));
      const auto is_earlier = [&](Revision target) { return target > 0 && target < last; };
      if (!entry.has_brush() &&
          (change.targets.empty() || !std::ranges::all_of(change.targets, is_earlier))) {
        throw std::invalid_argument("it is no brush, and names no earlier ones");
      }
    } catch (const std::invalid_argument& error) {
      throw StoreError(fmt::format("the store is damaged at log entry {}: {}", last, error.what()));
    }
    if (changes.size() == entries_per_step) world_.Apply(std::exchange(changes, {}));
  });
  if (!changes.empty()) world_.Apply(changes);
}

}  // namespace karst
