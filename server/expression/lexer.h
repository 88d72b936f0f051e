#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace karst::inline expression {

class ExpressionError : public std::invalid_argument {
 public:
  ExpressionError(std::size_t offset, const std::string& message)
      : std::invalid_argument(message), offset_(offset) {}

  // Where in the expression's text the fault is, in bytes.
  std::size_t offset() const { return offset_; }

 private:
  std::size_t offset_;
};

struct Token {
  enum class Kind { kNumber, kName, kString, kSymbol, kLineEnd, kEnd };

  Kind kind;
  std::string_view text;  // Without the quotes, for a string.
  std::size_t offset;
  double number = 0;

  bool Is(char symbol) const { return kind == Kind::kSymbol && text[0] == symbol; }
};

// The last token is kEnd. A line goes on while a bracket is open, and after an operator.
// Throws ExpressionError.
std::vector<Token> Tokenize(std::string_view text);

// Whether an expression could use `text` as a name.
bool IsName(std::string_view text);

}  // namespace karst::inline expression
