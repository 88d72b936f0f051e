#include "server/view/object_feed.h"

#include "server/scatter/object_messages.h"

namespace karst::inline view {
namespace {

constexpr std::size_t kPatchesOfAJob = 8;
constexpr std::size_t kPatchesOfASwap = 64;
// Its place in the list, and its objects while they are on their way.
constexpr std::size_t kBytesOfAPatch = 2048;

}  // namespace

ObjectFeed::Packed::Packed(Forest& forest, const Snapshot& snapshot, const PatchKey& key) {
  const PatchPtr patch = forest.Get(snapshot, key);
  reach = patch->reach;
  hash = patch->hash;
  if (hash != 0) message = ToProto(*patch, snapshot.definition()).SerializeAsString();
}

// The eye counts as being at the nearest point of a coarse lattice, so most moves cost nothing.
void ObjectFeed::SetView(const View& view) {
  // The viewer may have objects from a stream before this one, and must be told that they are gone.
  if (world_.scatter.empty() && view.objects > 0 && !std::exchange(has_begun_, true))
    owes_catalog_ = true;
  if (world_.scatter.empty() || (view.objects == 0 && known_.empty())) return;
  const double step =
      2 * std::ranges::min_element(world_.scatter, {}, &ScatterRule::spacing)->spacing;
  const Metres eye = glm::round(view.eye * world_.cell_size / step) * step;
  const std::tuple choice(eye, view.radius, view.objects);
  if (std::exchange(chosen_for_, choice) == choice) return;

  for (auto& [id, known] : known_) known.is_wanted = false;
  for (int rule = 0; rule < std::ssize(world_.scatter) && view.objects > 0; ++rule) {
    for (int tier = 0; tier < kTiers; ++tier) {
      const double sight = std::min(SightOf(world_.scatter[rule], tier) * view.objects,
                                    view.radius * world_.cell_size);
      for (const PatchKey& key : forest_.chart().PatchesNear(rule, tier, eye, sight + step)) {
        const auto [entry, is_new] = known_.try_emplace(IdOf(key, world_), Known{key});
        entry->second.is_wanted = true;
        if (is_new) missing_.push_back(entry->first);
      }
    }
  }
  unwanted_.clear();
  std::erase_if(known_, [&](const auto& entry) {
    const auto& [id, known] = entry;
    if (!known.is_wanted && known.hash != 0) unwanted_.push_back(id);
    return !known.is_wanted && known.hash == 0;
  });
  std::erase_if(missing_, [&](std::uint64_t id) { return !known_.contains(id); });
  memory_.HoldOrThrow(known_.size() * kBytesOfAPatch, "the view's objects");
}

void ObjectFeed::Order(const Snapshot& snapshot) {
  if (batch_ || missing_.empty()) return;
  const std::size_t count =
      std::min(missing_.size(), std::exchange(is_resuming_, false) ? SIZE_MAX : kPatchesOfASwap);
  std::vector<PatchKey> keys(count);
  for (std::size_t i = 0; i < count; ++i) keys[i] = known_.at(missing_[i]).key;
  missing_.erase(missing_.begin(), missing_.begin() + std::ssize(keys));
  batch_ = std::make_shared<Batch>(snapshot, std::move(keys), std::vector<Packed>(count),
                                   (count + kPatchesOfAJob - 1) / kPatchesOfAJob);
  for (std::size_t first = 0; first < count; first += kPatchesOfAJob) {
    suppliers_.grow_later([weak = std::weak_ptr(batch_), &forest = forest_, first] {
      const std::shared_ptr<Batch> batch = weak.lock();
      if (!batch) return false;
      for (std::size_t i = first; i < std::min(first + kPatchesOfAJob, batch->keys.size()); ++i)
        batch->patches[i] = {forest, batch->snapshot, batch->keys[i]};
      return --batch->jobs_left == 0;
    });
  }
}

void ObjectFeed::StartSwap(const Snapshot& snapshot) {
  for (const std::uint64_t id : std::exchange(unwanted_, {})) {
    known_.erase(id);
    outgoing_.emplace_back(id, "");
  }
  const auto changes_after = [&](Revision revision) {
    return std::pair(snapshot.brushes().ChangesAfter(revision),
                     snapshot.object_edits().ChangesAfter(revision));
  };
  if (const Revision before = std::exchange(shown_revision_, snapshot.revision());
      has_begun_ && before != shown_revision_) {
    const auto [of_brushes, of_objects] = changes_after(before);
    for (auto& [id, known] : known_) {
      if (known.reach && known.reach->IsTouched(of_brushes, of_objects))
        Show(id, known, Packed(forest_, snapshot, known.key));
    }
  }
  if (!batch_ || batch_->jobs_left > 0 || batch_->snapshot.revision() > snapshot.revision()) return;
  const std::shared_ptr<Batch> batch = std::exchange(batch_, nullptr);
  const auto [of_brushes, of_objects] = changes_after(batch->snapshot.revision());
  for (std::size_t i = 0; i < batch->keys.size(); ++i) {
    const auto entry = known_.find(IdOf(batch->keys[i], snapshot.definition()));
    if (entry == known_.end() || entry->second.reach) continue;
    Packed& patch = batch->patches[i];
    const bool is_stale = patch.reach.IsTouched(of_brushes, of_objects);
    Show(entry->first, entry->second,
         is_stale ? Packed(forest_, snapshot, batch->keys[i]) : std::move(patch));
  }
  owes_catalog_ = !std::exchange(has_begun_, true);
  Order(snapshot);
}

void ObjectFeed::Show(std::uint64_t id, Known& known, Packed patch) {
  known.reach = patch.reach;
  if (std::exchange(known.hash, patch.hash) != patch.hash)
    outgoing_.emplace_back(id, std::move(patch.message));
}

void ObjectFeed::Fill(v1::WatchResponse& response, std::size_t most_bytes) {
  if (std::exchange(owes_catalog_, false)) *response.mutable_catalog() = CatalogOf(world_);
  for (std::size_t bytes = 0; bytes < most_bytes && !outgoing_.empty(); outgoing_.pop_front()) {
    const auto& [id, patch] = outgoing_.front();
    if (!patch.empty()) {
      response.add_add_patches()->ParseFromString(patch);
      bytes += patch.size();
    } else {
      response.add_remove_patches(id);
      bytes += sizeof id;
    }
  }
}

}  // namespace karst::inline view
