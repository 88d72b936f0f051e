#include "karst/text/moment.h"

#include <chrono>
#include <cmath>
#include <cstring>
#include <ctime>
#include <stdexcept>

namespace karst {
namespace {

std::optional<std::int64_t> MillisecondsOf(const char* text) {
  std::tm time{};
  const char* rest = strptime(text, "%Y-%m-%d", &time);
  const std::chrono::year_month_day day(std::chrono::year(1900 + time.tm_year),
                                        std::chrono::month(1 + time.tm_mon),
                                        std::chrono::day(time.tm_mday));
  if (rest == nullptr || !day.ok() || time.tm_year < 70) return std::nullopt;
  if (*rest != '\0')
    rest = std::strchr("Tt ", *rest) ? strptime(rest + 1, "%H:%M", &time) : nullptr;
  if (rest != nullptr && *rest == ':') rest = strptime(rest, ":%S", &time);
  if (rest == nullptr) return std::nullopt;
  std::int64_t milliseconds = 0;
  if (*rest == '.') {
    for (int worth = 100; std::isdigit(static_cast<unsigned char>(*++rest)); worth /= 10)
      milliseconds += std::int64_t{worth} * (*rest - '0');
  }
  time.tm_isdst = -1;
  if (*rest == '\0') return 1000 * std::mktime(&time) + milliseconds;
  std::tm zone{};
  rest = strptime(rest, " %z", &zone);
  if (rest == nullptr || *rest != '\0') return std::nullopt;
  return 1000 * (timegm(&time) - zone.tm_gmtoff) + milliseconds;
}

}  // namespace

Moment ParseMoment(const std::string& text) {
  constexpr std::size_t kMostDigits = 18;
  if (!text.empty() && text.size() <= kMostDigits &&
      text.find_first_not_of("0123456789") == text.npos)
    return {std::stoull(text)};
  if (const auto time_ms = MillisecondsOf(text.c_str())) return {std::nullopt, *time_ms};
  throw std::invalid_argument(
      "\"" + text.substr(0, 60) +
      "\" is neither an entry's number nor a time such as 2027-01-31T18:30:00Z");
}

}  // namespace karst
