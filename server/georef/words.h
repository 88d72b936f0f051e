// Small helpers for the text in height files and their options.
#pragma once

#include <algorithm>
#include <charconv>
#include <string>
#include <string_view>

namespace karst::inline georef {

inline std::string Lowered(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lowered;
}

inline bool Mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

// Whether all of `text` is a number.
template <typename Number>
bool ParseWhole(std::string_view text, Number& number) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

// Takes the next word off `text`. It is empty if there is none.
inline std::string_view TakeWord(std::string_view& text, std::string_view gaps = " \t\r\n") {
  text.remove_prefix(std::min(text.find_first_not_of(gaps), text.size()));
  const std::string_view word = text.substr(0, text.find_first_of(gaps));
  text.remove_prefix(word.size());
  return word;
}

// The start of a file's text, fit for a message.
inline std::string Excerpt(std::string_view text) {
  std::string shown(text.substr(0, 40));
  for (char& c : shown) c = c >= ' ' && c <= '~' ? c : '?';
  return shown;
}

}  // namespace karst::inline georef
