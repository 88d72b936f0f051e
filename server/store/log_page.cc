#include "server/store/log_page.h"

#include <fmt/format.h>

#include "server/store/store.h"

namespace karst::inline store {
namespace {

// A filter that matches little must not hold the database for long.
constexpr std::int64_t kMaxRowsSeen = 100'000;
constexpr double kEverywhere = 1e300;

constexpr char kQuery[] =
    "SELECT seq, entry FROM log WHERE seq > $1 AND seq <= $2 "
    "AND ($3 = 0 OR author = $4) AND (stroke = $5 OR $5 = 0) "
    "AND x1 >= $6 AND y1 >= $7 AND z1 >= $8 AND x0 <= $9 AND y0 <= $10 AND z0 <= $11 "
    "ORDER BY seq LIMIT $12";

}  // namespace

v1::LogPage ReadLogPage(sql::Connection& connection, const v1::ListLogRequest& request,
                        std::int64_t newest) {
  const auto capped = [&](std::uint64_t seq) {
    return static_cast<std::int64_t>(std::min<std::uint64_t>(seq, newest + 1));
  };
  const v1::LogFilter& filter = request.filter();
  const std::int64_t stroke = capped(filter.stroke());
  std::int64_t after = std::max(capped(request.after_seq()), stroke - 1);
  const std::int64_t until =
      filter.until_seq() == 0 ? newest : std::min(capped(filter.until_seq()), newest);
  // A page is never empty for a gap that compacting has left.
  if (until - after > kMaxRowsSeen) {
    connection.Query("SELECT seq FROM log WHERE seq > $1 ORDER BY seq LIMIT 1", {after},
                     [&](const sql::Row& row) { after = row.Integer(0) - 1; });
  }
  const std::int64_t stop = std::min(until, after + kMaxRowsSeen);
  const std::int64_t size = request.page_size();

  v1::LogPage page;
  if (stop < until) page.set_next_after_seq(stop);
  std::size_t bytes = 0;
  const auto add = [&](const sql::Row& row) {
    if (page.entries_size() == size || bytes > kMaxPageBytes)
      return page.set_next_after_seq(page.entries().rbegin()->seq());
    const std::string_view entry = row.Bytes(1);
    if (!page.add_entries()->ParseFromArray(entry.data(), static_cast<int>(entry.size())))
      throw StoreError(fmt::format("the store is damaged at log entry {}", row.Integer(0)));
    bytes += entry.size();
  };

  const auto low = [&](double value) { return filter.has_area() ? value : -kEverywhere; };
  const auto high = [&](double value) { return filter.has_area() ? value : kEverywhere; };
  const v1::Vec3& min = filter.area().min();
  const v1::Vec3& max = filter.area().max();
  connection.Query(
      kQuery,
      {after, stop, std::int64_t{filter.has_author()}, filter.author(), stroke, low(min.x()),
       low(min.y()), low(min.z()), high(max.x()), high(max.y()), high(max.z()), size + 1},
      add);
  return page;
}

}  // namespace karst::inline store
