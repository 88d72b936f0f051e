// A game's calls about players, which the tick thread answers.
#pragma once

#include "server/access/session.h"
#include "server/game/player_book.h"

namespace karst::inline calls {

class ListPlayersCall final : public PooledSession<v1::ListPlayersRequest, v1::PlayerList> {
 public:
  ListPlayersCall(const Call<Response>& call, const Lobby& lobby, Ticker& ticker)
      : PooledSession(call), lobby_(lobby), ticker_(ticker) {}

  void OnRequest(v1::ListPlayersRequest) override {
    const Wake answer = Register(Task::kState, [this] { Answer(std::move(list_)); });
    ticker_.Ask(caller_.client,
                [this, answer, weak = weak_from_this()](const Simulation& simulation) {
                  const auto alive = weak.lock();
                  if (!alive) return;
                  for (v1::PlayerState& player : lobby_.Players(simulation))
                    *list_.add_players() = std::move(player);
                  answer();
                });
  }

 private:
  const Lobby& lobby_;
  Ticker& ticker_;
  v1::PlayerList list_;
};

class ChangePlayerCall final : public PooledSession<v1::PlayerChange, v1::PlayerRecord> {
 public:
  ChangePlayerCall(const Call<Response>& call, PlayerBook& book)
      : PooledSession(call), book_(book) {}

  void OnRequest(v1::PlayerChange request) override {
    Post(Task::kStore, [this, request = std::move(request)] {
      book_.Change(request, [this, weak = weak_from_this()](v1::PlayerRecord record) {
        if (const auto alive = weak.lock()) Answer(std::move(record));
      });
    });
  }

 private:
  PlayerBook& book_;
};

}  // namespace karst::inline calls
