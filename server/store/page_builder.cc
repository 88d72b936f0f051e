#include "server/store/page_builder.h"

#include <fmt/format.h>

#include <utility>

#include "server/store/store.h"

namespace karst {
namespace {

constexpr std::size_t kMaxPageBytes = 1 << 20;
// A filter that matches little must not hold the database for long.
constexpr std::int64_t kMaxRowsSeen = 100'000;
constexpr double kEverywhere = 1e300;

}  // namespace

PageBuilder::PageBuilder(const v1::ListLogRequest& request, std::int64_t newest)
    : page_size_(request.page_size()) {
  const auto capped = [&](std::uint64_t seq) {
    return static_cast<std::int64_t>(std::min<std::uint64_t>(seq, newest + 1));
  };
  const v1::LogFilter& filter = request.filter();
  const std::int64_t stroke = capped(filter.stroke());
  const std::int64_t after = std::max(capped(request.after_seq()), stroke - 1);
  const std::int64_t until =
      filter.until_seq() == 0 ? newest : std::min(capped(filter.until_seq()), newest);
  const std::int64_t stop = std::min(until, after + kMaxRowsSeen);
  if (stop < until) page_.set_next_after_seq(stop);

  const auto low = [&](double value) { return filter.has_area() ? value : -kEverywhere; };
  const auto high = [&](double value) { return filter.has_area() ? value : kEverywhere; };
  const v1::Vec3& min = filter.area().min();
  const v1::Vec3& max = filter.area().max();
  parameters_ = {after,           stop,          filter.has_author() ? 1 : 0,
                 filter.author(), stroke,        low(min.x()),
                 low(min.y()),    low(min.z()),  high(max.x()),
                 high(max.y()),   high(max.z()), page_size_ + 1};
}

std::string PageBuilder::Query(const std::string& mark) {
  return fmt::format(
      "SELECT seq, entry FROM log WHERE seq > {0}1 AND seq <= {0}2 "
      "AND ({0}3 = 0 OR author = {0}4) AND (stroke = {0}5 OR {0}5 = 0) "
      "AND x1 >= {0}6 AND y1 >= {0}7 AND z1 >= {0}8 AND x0 <= {0}9 AND y0 <= {0}10 AND z0 <= {0}11 "
      "ORDER BY seq LIMIT {0}12",
      mark);
}

bool PageBuilder::Add(std::int64_t seq, std::string_view entry) {
  if (std::cmp_equal(page_.entries_size(), page_size_) || bytes_ > kMaxPageBytes) {
    page_.set_next_after_seq(page_.entries().rbegin()->seq());
    return false;
  }
  if (!page_.add_entries()->ParseFromArray(entry.data(), static_cast<int>(entry.size()))) {
    throw StoreError(fmt::format("the store is damaged at log entry {}", seq));
  }
  bytes_ += entry.size();
  return true;
}

}  // namespace karst
