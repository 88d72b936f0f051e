// The commands that read the log, and take parts of it back.
#include <future>
#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "karst/text/moment.h"

namespace karst::cli {
namespace {

v1::UndoRequest RequestFor(const UndoArguments& arguments) {
  v1::UndoRequest request;
  request.set_seq(arguments.seq);
  request.set_whole_stroke(arguments.stroke);
  request.set_author(arguments.author);
  return request;
}

v1::Bounds AreaOf(const std::array<double, 6>& box) {
  v1::Bounds area;
  *area.mutable_min() = ToVec3({box[0], box[1], box[2]});
  *area.mutable_max() = ToVec3({box[3], box[4], box[5]});
  return area;
}

// Taking back much, or what lies under much smoothing, can take a while.
void AwaitAndPrint(const std::function<v1::Receipt()>& call, bool with_defaults) {
  constexpr int kSecondsApart = 3;
  std::future<v1::Receipt> answer = std::async(std::launch::async, call);
  for (int waited = 0;
       answer.wait_for(std::chrono::seconds(kSecondsApart)) != std::future_status::ready;)
    std::cerr << "karst: the server has been at it for " << (waited += kSecondsApart) << " s\n";
  PrintLine(ToJson(answer.get(), with_defaults));
}

void Follow(ClientOptions options, std::uint64_t after_seq) {
  options.reconnect_for = std::chrono::minutes(10);  // Time for somebody to restore a backup.
  Client(options).FollowLog(after_seq, [&](const v1::LogEntry& entry) {
    if (entry.seq() <= after_seq) {
      std::cerr << "karst: the log was restored, and the entries after " << entry.seq() - 1
                << " have been replaced\n";
    }
    after_seq = entry.seq();
    PrintLine(ToJson(entry));
    return std::cout.flush().good();
  });
}

}  // namespace

v1::LogFilter Selection::Filter() const {
  v1::LogFilter filter;
  filter.set_until_seq(until);
  if (author) filter.set_author(*author);
  if (box) *filter.mutable_area() = AreaOf(*box);
  return filter;
}

void Log(const Client& client, const LogArguments& arguments) {
  if (arguments.follow) return Follow(client.options(), arguments.after);
  v1::ListLogRequest request;
  request.set_after_seq(arguments.after);
  *request.mutable_filter() = arguments.Filter();
  do {
    const v1::LogPage page = client.ListLog(request);
    Json json = ToJson(page);
    for (const Json& entry : json["entries"]) PrintLine(entry);
    request.set_after_seq(page.next_after_seq());
  } while (request.after_seq() != 0);
}

void Undo(const Client& client, const UndoArguments& arguments) {
  AwaitAndPrint([&] { return client.Undo(RequestFor(arguments)); }, false);
}

void Redo(const Client& client, const UndoArguments& arguments) {
  AwaitAndPrint([&] { return client.Redo(RequestFor(arguments)); }, false);
}

void Revert(const Client& client, const RevertArguments& arguments) {
  v1::RevertRequest request;
  request.set_author(arguments.by);
  request.set_after_seq(arguments.after);
  *request.mutable_filter() = arguments.Filter();
  AwaitAndPrint([&] { return client.Revert(request); }, true);
}

void Rollback(const Client& client, const RollbackArguments& arguments) {
  v1::RollbackRequest request;
  const Moment to = ParseMoment(arguments.to);
  to.seq ? request.set_seq(*to.seq) : request.set_time_ms(to.time_ms);
  if (arguments.box) *request.mutable_area() = AreaOf(*arguments.box);
  request.set_author(arguments.author);
  AwaitAndPrint([&] { return client.Rollback(request); }, true);
}

}  // namespace karst::cli
