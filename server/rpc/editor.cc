#include "server/rpc/editor.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <chrono>

#include "server/rpc/convert.h"

namespace karst {
namespace {

constexpr std::uint32_t kMaxPageSize = 1000;

std::int64_t NowMs() {
  return std::chrono::duration_cast<std::chrono::milliseconds>(
             std::chrono::system_clock::now().time_since_epoch())
      .count();
}

template <typename Request>
LogBatch StartBatch(const Request& request) {
  constexpr std::size_t kMaxIdBytes = 128;
  if (request.request_id().size() > kMaxIdBytes) {
    throw std::invalid_argument(fmt::format("request_id has {} bytes; the limit is {}",
                                            request.request_id().size(), kMaxIdBytes));
  }
  CheckName(request.author(), "author");
  const std::string bytes = request.GetTypeName() + request.SerializeAsString();
  return {.request_id = request.request_id(), .digest = XXH64(bytes.data(), bytes.size(), 0)};
}

v1::Bounds AreaOf(const Change& change, double cell_size) {
  CellBox box = change.pieces.front().bounds;
  for (const BrushPiece& piece : change.pieces) box = box.Union(piece.bounds);
  v1::Bounds area;
  *area.mutable_min() = ToProto(box.min * cell_size);
  *area.mutable_max() = ToProto(box.max * cell_size);
  return area;
}

}  // namespace

Editor::Editor(Store& store, World& world, const Limits& limits)
    : store_(store), world_(world), limits_(limits) {
  CatchUp();
}

v1::Receipt Editor::Submit(const v1::SubmitRequest& request) {
  if (request.brushes().empty()) throw std::invalid_argument("the batch has no brushes");
  CheckCount(request.brushes_size(), limits_.max_batch, "brushes");
  LogBatch batch = StartBatch(request);
  std::vector<Change> changes;
  const std::int64_t now = NowMs();
  for (const v1::Brush& brush : request.brushes()) {
    Record& record = batch.records.emplace_back();
    record.entry.set_author(request.author());
    record.entry.set_time_ms(now);
    *record.entry.mutable_brush() = brush;
    // A later release might give meaning to what this one ignores, and so change old terrain.
    record.entry.DiscardUnknownFields();
    try {
      changes.push_back(Compile(record.entry));
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("brushes[{}]: {}", changes.size(), error.what()));
    }
    record.area = AreaOf(changes.back(), world_.definition().cell_size);
  }
  if (request.validate_only()) return {};
  const std::scoped_lock lock(mutex_);
  return Commit(batch, changes);
}

v1::LogPage Editor::List(v1::ListLogRequest request) const {
  if (request.page_size() == 0 || request.page_size() > kMaxPageSize) {
    request.set_page_size(kMaxPageSize);
  }
  return store_.List(request);
}

Change Editor::Compile(const v1::LogEntry& entry) const {
  return {CompileBrush(FromProto(entry.brush()), world_.definition().cell_size)};
}

v1::Receipt Editor::Commit(LogBatch& batch, std::span<const Change> changes) {
  const Appended appended = store_.Append(batch);
  if (appended.is_new && appended.receipt.first_seq() == world_.snapshot().revision() + 1) {
    world_.Apply(changes);
  } else {
    CatchUp();
  }
  return appended.receipt;
}

void Editor::CatchUp() {
  // Large steps, because each copies the part of the octree that it touches.
  constexpr std::size_t kEntriesPerStep = 50'000;
  std::vector<Change> changes;
  Revision last = world_.snapshot().revision();
  v1::ListLogRequest request;
  request.set_page_size(kMaxPageSize);
  for (bool more = true; more;) {
    request.set_after_seq(last);
    const v1::LogPage page = store_.List(request);
    for (const v1::LogEntry& entry : page.entries()) {
      try {
        if (entry.seq() != ++last) throw std::invalid_argument("it is missing");
        changes.push_back(Compile(entry));
      } catch (const std::invalid_argument& error) {
        throw StoreError(
            fmt::format("the store is damaged at log entry {}: {}", last, error.what()));
      }
    }
    more = page.next_after_seq() != 0;
    if (changes.size() >= (more ? kEntriesPerStep : 1)) world_.Apply(std::exchange(changes, {}));
  }
}

}  // namespace karst
