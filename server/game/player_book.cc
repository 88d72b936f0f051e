#include "server/game/player_book.h"

#include <fmt/format.h>

#include "server/game/game_messages.h"

namespace karst::inline game {

void PlayerBook::Change(v1::PlayerChange change, std::function<void(v1::PlayerRecord)> done) {
  constexpr std::size_t kBytesOfARequest = 256;
  change.DiscardUnknownFields();
  CheckPlayerChange(change, world_.definition());
  const std::string name = change.name();
  const std::string id = change.request_id().empty() ? "" : name + '\n' + change.request_id();
  const Store::LiveKey traits_key(kTraitsKind, name);
  const Store::LiveKey data_key("player_data", name);

  const std::scoped_lock one_at_a_time(mutex_);
  if (recent_requests_.Find(id, 0)) change.Clear();
  if ((change.has_move_to() || change.has_push() || change.has_tell() || change.has_kick()) &&
      !whereabouts_.Of(name))
    throw Refusal(reason::kNoSuchPlayer, fmt::format("nobody named \"{}\" is playing", name));
  v1::PlayerRecord record;
  record.mutable_traits()->ParseFromString(live_.Get(traits_key).value_or(""));
  record.set_data(change.has_data() ? change.data() : live_.Get(data_key).value_or(""));
  Store::LiveRows rows;
  if (change.has_data()) rows[data_key] = std::move(*change.mutable_data());
  if (change.has_traits()) {
    record.mutable_traits()->MergeFrom(change.traits());
    *change.mutable_traits() = record.traits();
    rows[traits_key] = record.traits().SerializeAsString();
  }
  if (!rows.empty()) live_.Commit(rows, world_.snapshot().revision());
  if (!id.empty()) recent_requests_.Insert(id, 0, true, kBytesOfARequest);

  // A game that saves data at each edit must not wait for a tick each time.
  change.clear_request_id();
  change.clear_data();
  change.clear_name();
  if (change.ByteSizeLong() == 0) return done(std::move(record));
  // Nor need one that only tells, since a message cannot fail, unless too many are on their way.
  constexpr int kMostUnawaited = 1024;
  v1::PlayerChange rest = change;
  rest.clear_tell();
  if (rest.ByteSizeLong() == 0 && *on_their_way_ < kMostUnawaited)
    std::exchange(done, [](const v1::PlayerRecord&) {})(record);
  change.set_name(name);
  ++*on_their_way_;
  ticker_.Ask(
      0, [&lobby = lobby_, count = on_their_way_, change, record, done](Simulation& simulation) {
        lobby.Command(change, simulation);
        --*count;
        done(record);
      });
}

}  // namespace karst::inline game
