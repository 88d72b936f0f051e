#include "karst/text/suggestion.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace karst {
namespace {

std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replace = diagonal + ((letter | 32) == (b[j] | 32) ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replace, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string Suggestion(std::string_view word, std::span<const std::string_view> known) {
  std::string suggestion;
  std::size_t best = std::min<std::size_t>(word.size(), 3);
  for (const std::string_view candidate : known) {
    const std::size_t distance = EditDistance(word.substr(0, 64), candidate.substr(0, 64));
    if (distance < best) {
      best = distance;
      suggestion = " (did you mean \"" + std::string(candidate) + "\"?)";
    }
  }
  return suggestion;
}

}  // namespace karst
