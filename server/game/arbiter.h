// Gets a builder's edit judged by the game, or refused for want of an answer.
//
// On a cluster the game attends the server that simulates, but a builder may send to any. So
// proposals and verdicts go through the relay, and so do the players' places, which the rules need.
#pragma once

#include <random>

#include "karst/v1/game.pb.h"
#include "server/access/rulebook.h"
#include "server/store/cluster.h"
#include "server/store/relay.h"

namespace karst::inline game {

// Any thread may call it.
class Arbiter {
 public:
  class Judge {
   public:
    virtual ~Judge() = default;
    // Neither may block.
    virtual void Consider(const v1::Proposal& proposal) = 0;
    virtual void Dismiss() = 0;
  };

  Arbiter(std::string store_location, const Cluster& cluster, Rulebook& rulebook, Pools& pools);
  ~Arbiter();

  // It takes the place of any other, until it is destroyed.
  void Appoint(const std::shared_ptr<Judge>& judge);

  // Calls `done` once, on any thread, with OK or with what the builder is to be told.
  using Done = std::function<void(const Status&)>;
  void Ask(v1::Proposal proposal, Done done);

  void Rule(const v1::Verdict& verdict);

 private:
  using Waiter = std::function<void(const std::optional<v1::Verdict>&)>;

  void Await(std::uint64_t id, Waiter waiter);
  void Settle(std::uint64_t id, const std::optional<v1::Verdict>& verdict);
  std::shared_ptr<Judge> judge();
  void KeepInTouch();
  void Send(char kind, const google::protobuf::MessageLite& message);
  void Receive(std::string_view bytes);

  const std::string store_location_;
  const Cluster& cluster_;
  Rulebook& rulebook_;
  Pools& pools_;
  std::mutex mutex_;
  std::weak_ptr<Judge> judge_;
  std::map<std::uint64_t, Waiter> waiting_;
  // Other servers' ids must differ from ours. They stay within what a double can hold.
  std::uint64_t last_id_ = std::uint64_t{std::random_device()()} << 20;
  std::atomic<Clock::time_point> heard_at_;
  std::unique_ptr<Relay> relay_;  // From when the rules first need it.
  Jobs jobs_{pools_};
};

}  // namespace karst::inline game
