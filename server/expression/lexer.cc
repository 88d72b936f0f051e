#include "server/expression/lexer.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace karst::inline expression {
namespace {

bool IsDigit(char c) { return c >= '0' && c <= '9'; }
bool IsLetter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

Token ReadToken(std::string_view text, std::size_t at) {
  const std::string_view rest = text.substr(at);
  const char first = rest[0];
  if (IsDigit(first) || first == '.') {
    double number = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    if (error != std::errc()) throw ExpressionError(at, "this number is malformed or out of range");
    return {Token::Kind::kNumber, rest.substr(0, end - rest.data()), at, number};
  }
  if (IsLetter(first)) {
    const auto* end =
        std::ranges::find_if(rest, [](char c) { return !IsLetter(c) && !IsDigit(c); });
    return {Token::Kind::kName, rest.substr(0, end - rest.begin()), at};
  }
  if (first == '"' || first == '\'') {
    const std::size_t end = rest.find_first_of(std::string{first, '\n'}, 1);
    if (end == std::string_view::npos || rest[end] != first) {
      throw ExpressionError(at, "this quote is never closed");
    }
    return {Token::Kind::kString, rest.substr(1, end - 1), at};
  }
  if (std::string_view("+-*/(),=<>").find(first) != std::string_view::npos) {
    return {Token::Kind::kSymbol, rest.substr(0, 1), at};
  }
  std::size_t size = 1;
  while (size < rest.size() && (rest[size] & 0xC0) == 0x80) ++size;
  throw ExpressionError(at, fmt::format("unexpected character \"{}\"{}", rest.substr(0, size),
                                        first == '^' ? " (write pow(a, b))" : ""));
}

}  // namespace

std::vector<Token> Tokenize(std::string_view text) {
  std::vector<Token> tokens;
  int open_brackets = 0;
  std::size_t at = 0;
  std::size_t last_end = 0;
  while (at < text.size()) {
    if (text[at] == '#') {
      at = std::min(text.find('\n', at), text.size());
    } else if (text[at] == '\n') {
      const bool goes_on = tokens.empty() || open_brackets > 0 ||
                           tokens.back().kind == Token::Kind::kLineEnd ||
                           (tokens.back().kind == Token::Kind::kSymbol && !tokens.back().Is(')'));
      if (!goes_on) tokens.push_back({Token::Kind::kLineEnd, "", last_end});
      ++at;
    } else if (text[at] == ' ' || text[at] == '\t' || text[at] == '\r') {
      ++at;
    } else {
      const Token& token = tokens.emplace_back(ReadToken(text, at));
      open_brackets += static_cast<int>(token.Is('(')) - static_cast<int>(token.Is(')'));
      last_end = at += token.text.size() + (token.kind == Token::Kind::kString ? 2 : 0);
    }
  }
  if (!tokens.empty() && tokens.back().kind == Token::Kind::kLineEnd) tokens.pop_back();
  tokens.push_back({Token::Kind::kEnd, "", last_end});
  return tokens;
}

bool IsName(std::string_view text) {
  return !text.empty() && IsLetter(text[0]) && ReadToken(text, 0).text == text;
}

}  // namespace karst::inline expression
