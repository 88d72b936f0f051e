#include "server/game/attend_session.h"

#include <fmt/format.h>

#include <set>

#include "server/access/names.h"
#include "server/brush/geometry_messages.h"
#include "server/play/play_messages.h"

namespace karst::inline game {
namespace {

constexpr std::size_t kMostAreas = 256;
constexpr std::size_t kMostUnsentBytes = 16 << 20;
constexpr std::size_t kBytesOfAResponse = 256 << 10;

// About the memory that it takes.
std::size_t WeightOf(const google::protobuf::Message& message) {
  return message.ByteSizeLong() + 256;
}

// Who is in which of a game's areas.
class Borders {
 public:
  using Areas = std::map<std::string, Aabb>;  // In metres.

  static Areas Checked(const v1::Areas& given, double cell_size) {
    CheckCount(given.areas_size(), kMostAreas, "areas");
    Areas areas;
    for (const v1::Area& area : given.areas()) {
      CheckName(area.name(), "an area's name");
      const std::string about = fmt::format("the box of the area \"{}\"", area.name());
      if (!area.has_box()) throw std::invalid_argument(about + " is missing");
      const Aabb cells = CheckedBox(area.box(), cell_size, about);
      if (!areas.emplace(area.name(), Aabb{cells.min * cell_size, cells.max * cell_size}).second)
        throw std::invalid_argument(fmt::format("two areas are named \"{}\"", area.name()));
    }
    return areas;
  }

  void Set(Areas areas) { areas_ = std::move(areas); }

  std::vector<v1::GameEvent> CrossingsIn(const Scene& scene) {
    std::vector<v1::GameEvent> events;
    const auto before = std::exchange(inside_, {});
    for (const auto& [name, box] : areas_) {
      const auto known = before.find(name);
      for (const PlayerState& player : scene.players()) {
        const bool is_in = box.Touches({player.feet, player.feet});
        if (is_in) inside_[name].insert(player.id);
        if (is_in == (known != before.end() && known->second.contains(player.id))) continue;
        v1::Crossing& crossing = *events.emplace_back().mutable_crossed();
        *crossing.mutable_player() = WithName(player);
        crossing.set_area(name);
        crossing.set_entered(is_in);
      }
    }
    return events;
  }

 private:
  Areas areas_;
  std::map<std::string, std::set<EntityId>> inside_;
};

// The tick thread queues what happens in the simulation. A worker sends that, and reads the entries
// from the store at the game's own pace, so that none is lost however far behind it is.
class AttendSession final : public PooledSession<v1::GameRequest, v1::GameResponse>,
                            public Ticker::Participant,
                            public Arbiter::Judge {
 public:
  AttendSession(const Call<Response>& call, const AttendParts& parts)
      : PooledSession(call), parts_(parts) {}

  void OnRequest(v1::GameRequest request) override {
    if (request.has_attend() == std::exchange(has_started_, true))
      throw std::invalid_argument("the first request must be `attend`, and no other may be");
    switch (request.request_case()) {
      case v1::GameRequest::kAttend:
        judges_ = request.attend().judges();
        SetAreas(request.attend().areas());
        send_ = Register(Task::kStore, [this] { SendSome(); });
        return Post(Task::kStore, [this, attend = request.attend()] { Start(attend); });
      case v1::GameRequest::kVerdict:
        CheckLength(request.verdict().reason(), 256, "verdict.reason");
        if (!judges_) throw std::invalid_argument("a verdict needs attend.judges");
        return parts_.arbiter.Rule(request.verdict());
      case v1::GameRequest::kAreas:
        return SetAreas(request.areas());
      case v1::GameRequest::REQUEST_NOT_SET:
        throw std::invalid_argument("the request is empty, or of a kind that this server lacks");
    }
  }

  void OnSent() override { send_(); }

  bool BeforeTick(Simulation&) override { return !peer_->closed(); }

  void AfterTick(const Simulation& simulation, const std::shared_ptr<const Scene>& scene) override {
    if (!is_welcome_) return Welcome(simulation);
    const std::scoped_lock lock(mutex_);
    for (const v1::GameEvent& event : parts_.lobby.events()) Queue(event);
    if (!scene) return;
    for (v1::GameEvent& event : borders_.CrossingsIn(*scene)) Queue(std::move(event));
  }

  void OnHalt() override { peer_->Close(Ticker::Halted()); }

  void Consider(const v1::Proposal& proposal) override {
    const std::scoped_lock lock(mutex_);
    if (Weigh(proposal)) proposals_.push_back(proposal);
  }

  void Dismiss() override {
    peer_->Close({reason::kJoinedElsewhere, "another stream has taken over the judging of edits"});
  }

 private:
  std::shared_ptr<AttendSession> self() {
    return std::static_pointer_cast<AttendSession>(shared_from_this());
  }

  void SetAreas(const v1::Areas& given) {
    Borders::Areas areas = Borders::Checked(given, parts_.world.definition().cell_size);
    const std::scoped_lock lock(mutex_);
    borders_.Set(std::move(areas));
  }

  void Start(const v1::Attendance& attend) {
    parts_.editor.Follow();
    const Revision newest = parts_.world.snapshot().revision();
    sent_ = attend.has_after_seq() ? attend.after_seq() : newest;
    if (sent_ > newest) {
      throw Refusal(reason::kUnknownRevision,
                    fmt::format("after_seq is {}, but the log ends at {}", sent_, newest));
    }
    if (const Revision until = parts_.editor.compacted(); sent_ < until)
      throw Compacted(fmt::format("some of what came after entry {}", sent_), until);
    listening_ = parts_.world.Listen(send_);
    parts_.ticker.Add(self());
  }

  void Welcome(const Simulation& simulation) {
    v1::GameEvent event;
    for (v1::PlayerState& player : parts_.lobby.Players(simulation))
      *event.mutable_welcome()->add_players() = std::move(player);
    event.mutable_welcome()->set_after_seq(sent_);
    event.mutable_welcome()->set_revision(parts_.world.snapshot().revision());
    if (judges_) parts_.arbiter.Appoint(self());
    const std::scoped_lock lock(mutex_);
    is_welcome_ = true;
    Queue(std::move(event));
  }

  // These two are called with the lock held.
  bool Weigh(const google::protobuf::Message& message) {
    unsent_bytes_ += WeightOf(message);
    send_();
    if (unsent_bytes_ <= kMostUnsentBytes) return true;
    peer_->Close({reason::kBusy, "the game has left 16 MiB of events unread; read them sooner"});
    return false;
  }
  void Queue(v1::GameEvent event) {
    if (Weigh(event)) events_.push_back(std::move(event));
  }

  void SendSome() {
    if (!is_welcome_ || peer_->backlog() > 1) return;
    v1::GameResponse response;
    std::unique_lock lock(mutex_);
    const Revision asked_at = proposals_.empty() ? 0 : proposals_.front().revision();
    for (std::size_t bytes = 0; !events_.empty() && bytes < kBytesOfAResponse;
         events_.pop_front()) {
      bytes += WeightOf(events_.front());
      unsent_bytes_ -= WeightOf(events_.front());
      *response.add_events() = std::move(events_.front());
    }
    lock.unlock();

    parts_.editor.Reach(asked_at);
    if (parts_.world.snapshot().revision() > sent_) {
      v1::ListLogRequest request;
      request.set_after_seq(sent_);
      v1::LogPage page = parts_.editor.List(request);
      for (v1::LogEntry& entry : *page.mutable_entries()) {
        sent_ = entry.seq();
        *response.add_events()->mutable_entry() = std::move(entry);
      }
    }

    lock.lock();
    for (; !proposals_.empty() && proposals_.front().revision() <= sent_; proposals_.pop_front()) {
      unsent_bytes_ -= WeightOf(proposals_.front());
      *response.add_events()->mutable_proposal() = std::move(proposals_.front());
    }
    lock.unlock();
    if (!response.events().empty()) peer_->Send(std::move(response));
  }

  const AttendParts parts_;
  bool has_started_ = false;
  std::atomic<bool> judges_ = false;
  std::atomic<bool> is_welcome_ = false;
  Wake send_;
  std::shared_ptr<void> listening_;
  Revision sent_ = 0;  // SendSome's own, once the game is welcome.

  std::mutex mutex_;
  Borders borders_;
  std::deque<v1::GameEvent> events_;
  std::deque<v1::Proposal> proposals_;
  std::size_t unsent_bytes_ = 0;
};

}  // namespace

std::shared_ptr<Session<v1::GameRequest>> OpenAttend(const Call<v1::GameResponse>& call,
                                                     const AttendParts& parts) {
  return std::make_shared<AttendSession>(call, parts);
}

}  // namespace karst::inline game
