// Following the log across lost connections and restores.
//
// A restore takes entries off the end of the log, and new ones then reuse their numbers. So before
// each attempt a follower checks that the last entry it saw is still there. If it is not, the
// entries that survived are those that are no newer than it, and bisection finds the last of them.
#include <optional>

#include "client/sdk/calls/ping_listener.h"
#include "client/sdk/calls/retry.h"

namespace karst {
namespace {

// Takes the follower's own failures past those that the receiver throws.
struct Failure {
  grpc::Status status;
};

class Follower {
 public:
  Follower(const Connection& connection, std::uint64_t after_seq)
      : connection_(connection), retry_(connection), after_seq_(after_seq) {}

  void Run(const std::function<bool(const v1::LogEntry&)>& receive) {
    while (true) {
      try {
        FindPlace();
        return Stream(receive);
      } catch (const Failure& failure) {
        retry_.PauseOrThrow(failure.status);
      }
    }
  }

 private:
  std::optional<v1::LogEntry> EntryAt(std::uint64_t seq) const {
    v1::ListLogRequest request;
    request.set_after_seq(seq - 1);
    request.set_page_size(1);
    v1::LogPage page;
    const grpc::Status status =
        connection_.edits().ListLog(connection_.NewUnaryContext().get(), request, &page);
    if (!status.ok()) throw Failure{status};
    if (page.entries().empty()) return std::nullopt;
    return page.entries(0);
  }

  void FindPlace() {
    // At the start of the log this only shows that the server answers.
    const std::optional<v1::LogEntry> there = EntryAt(std::max<std::uint64_t>(after_seq_, 1));
    if (!last_) {
      if (after_seq_ > 0) last_ = there;
    } else if (!there || there->SerializeAsString() != last_->SerializeAsString()) {
      GoBackToLastSurvivor(last_->time_ms());
    }
  }

  void GoBackToLastSurvivor(std::int64_t newest_time_ms) {
    std::optional<v1::LogEntry> survivor;
    std::uint64_t kept = 0;
    for (std::uint64_t lost = after_seq_; lost - kept > 1;) {
      const std::uint64_t middle = kept + (lost - kept) / 2;
      std::optional<v1::LogEntry> entry = EntryAt(middle);
      if (entry && entry->time_ms() <= newest_time_ms) {
        kept = middle;
        survivor = std::move(entry);
      } else {
        lost = middle;
      }
    }
    after_seq_ = kept;
    last_ = std::move(survivor);
  }

  void Stream(const std::function<bool(const v1::LogEntry&)>& receive) {
    v1::FollowLogRequest request;
    request.set_after_seq(after_seq_);
    const auto context = connection_.NewContext();
    const auto reader = connection_.edits().FollowLog(context.get(), request);
    for (v1::LogPage page; reader->Read(&page);) {
      retry_.NoteSuccess();
      for (const v1::LogEntry& entry : page.entries()) {
        if (!receive(entry)) return context->TryCancel();
        after_seq_ = entry.seq();
        last_ = entry;
      }
    }
    const grpc::Status status = EndOfEndlessStream(reader->Finish());
    // A quiet log sends nothing, so not having been refused is the only sign that the call worked.
    if (IsLostConnection(status)) retry_.NoteSuccess();
    throw Failure{status};
  }

  const Connection& connection_;
  Retry retry_;
  std::uint64_t after_seq_;
  std::optional<v1::LogEntry> last_;  // The entry `after_seq_`, once it has been seen.
};

}  // namespace

void Client::FollowLog(std::uint64_t after_seq,
                       const std::function<bool(const v1::LogEntry&)>& receive) const {
  const PingListener listener;
  Follower(*connection_, after_seq).Run(receive);
}

}  // namespace karst
