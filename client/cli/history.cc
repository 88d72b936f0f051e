// The commands that read the log, and take parts of it back.
#include <iostream>

#include "client/cli/commands.h"
#include "client/cli/json.h"

namespace karst::cli {
namespace {

v1::UndoRequest RequestFor(const UndoArguments& arguments) {
  v1::UndoRequest request;
  request.set_seq(arguments.seq);
  request.set_whole_stroke(arguments.stroke);
  request.set_author(arguments.author);
  return request;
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
  if (box) {
    const auto [x0, y0, z0, x1, y1, z1] = *box;
    *filter.mutable_area()->mutable_min() = ToVec3({x0, y0, z0});
    *filter.mutable_area()->mutable_max() = ToVec3({x1, y1, z1});
  }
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
  PrintLine(ToJson(client.Undo(RequestFor(arguments))));
}

void Redo(const Client& client, const UndoArguments& arguments) {
  PrintLine(ToJson(client.Redo(RequestFor(arguments))));
}

void Revert(const Client& client, const RevertArguments& arguments) {
  v1::RevertRequest request;
  request.set_author(arguments.by);
  request.set_after_seq(arguments.after);
  *request.mutable_filter() = arguments.Filter();
  PrintLine(ToJson(client.Revert(request), true));
}

}  // namespace karst::cli
