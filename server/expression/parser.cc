#include "server/expression/parser.h"

#include <fmt/format.h>

#include "karst/text/suggestion.h"
#include "server/expression/functions.h"

namespace karst::inline expression {

// Recursive descent, straight onto the tape.
class Compiler::Parser {
 public:
  Parser(Compiler& compiler, std::string_view text)
      : context_(compiler.context_),
        builder_(compiler.builder_),
        names_(compiler.names_),
        calls_(compiler.calls_),
        tokens_(Tokenize(text)) {}

  StepId Program() {
    while (Peek().kind == Token::Kind::kName && tokens_[next_ + 1].Is('=')) Definition();
    if (Peek().kind == Token::Kind::kEnd) {
      Fail(Peek(), "the last line must be an expression, such as \"y - 10\"");
    }
    const Token& start = Peek();
    const StepId result = Comparison();
    if (Peek().kind == Token::Kind::kLineEnd) {
      Fail(start, "only the last line may be a bare expression; write \"name = ...\" here");
    }
    if (Peek().kind != Token::Kind::kEnd) Expected("an operator");
    return result;
  }

 private:
  [[noreturn]] static void Fail(const Token& at, const std::string& message) {
    throw ExpressionError(at.offset, message);
  }

  [[noreturn]] void Expected(std::string_view what) const {
    const bool at_end = Peek().kind == Token::Kind::kEnd || Peek().kind == Token::Kind::kLineEnd;
    Fail(Peek(), fmt::format("expected {}, but found {}", what,
                             at_end ? "the end of the line" : fmt::format("\"{}\"", Peek().text)));
  }

  const Token& Peek() const { return tokens_[next_]; }
  const Token& Take() { return tokens_[next_++]; }

  bool Accept(char symbol) {
    if (!Peek().Is(symbol)) return false;
    ++next_;
    return true;
  }

  StepId Checked(StepId id, const Token& at) const {
    if (!(std::abs(builder_[id].value) <= 1e30)) Fail(at, "this number is too large");
    if (builder_.size() > static_cast<std::size_t>(context_.limits.max_steps)) {
      Fail(at, fmt::format("the expression is too large: the limit is {} steps",
                           context_.limits.max_steps));
    }
    return id;
  }

  void Definition() {
    const Token& name = Take();
    if (names_.contains(name.text)) {
      Fail(name, fmt::format("the name \"{}\" is already taken", name.text));
    }
    Take();
    const StepId value = Comparison();
    names_.emplace(name.text, value);
    if (Peek().kind == Token::Kind::kEnd) return;
    if (Peek().kind != Token::Kind::kLineEnd) Expected("an operator");
    Take();
  }

  StepId Comparison() {
    const StepId left = Sum();
    if (!Peek().Is('<') && !Peek().Is('>')) return left;
    const Token& op = Take();
    const StepId right = Sum();
    const StepId excess = op.Is('>') ? builder_.Apply(Opcode::kSubtract, left, right)
                                     : builder_.Apply(Opcode::kSubtract, right, left);
    return Checked(builder_.Apply(Opcode::kIsPositive, excess), op);
  }

  StepId Sum() {
    StepId left = Product();
    while (Peek().Is('+') || Peek().Is('-')) {
      const Token& op = Take();
      const StepId right = Product();
      left =
          Checked(builder_.Apply(op.Is('+') ? Opcode::kAdd : Opcode::kSubtract, left, right), op);
    }
    return left;
  }

  StepId Product() {
    StepId left = Factor();
    while (Peek().Is('*') || Peek().Is('/')) {
      const Token& op = Take();
      const StepId right = Factor();
      if (op.Is('/') && builder_[right].opcode == Opcode::kConstant && builder_[right].value == 0) {
        Fail(op, "division by zero");
      }
      left = Checked(builder_.Apply(op.Is('*') ? Opcode::kMultiply : Opcode::kDivide, left, right),
                     op);
    }
    return left;
  }

  StepId Factor() {
    const Token& start = Peek();
    if (++depth_ > context_.limits.max_depth) {
      Fail(start, fmt::format("the expression is nested too deeply: the limit is {} levels",
                              context_.limits.max_depth));
    }
    const StepId result = Checked(Primary(), start);
    --depth_;
    return result;
  }

  StepId Primary() {
    if (Accept('-')) return builder_.Apply(Opcode::kNegate, Factor());
    if (Accept('+')) return Factor();
    if (Accept('(')) {
      const StepId inner = Comparison();
      if (!Accept(')')) Expected("\")\"");
      return inner;
    }
    if (Peek().kind == Token::Kind::kNumber) return builder_.Constant(Take().number);
    if (Peek().kind != Token::Kind::kName) Expected("a number, a name or \"(\"");
    const Token& name = Take();
    if (Accept('(')) return Call(name);
    if (const auto found = names_.find(name.text); found != names_.end()) return found->second;
    std::vector<std::string_view> known;
    known.reserve(names_.size());
    for (const auto& entry : names_) known.push_back(entry.first);
    Fail(name, fmt::format("unknown name \"{}\"{}", name.text, Suggestion(name.text, known)));
  }

  StepId Call(const Token& name) {
    const std::vector<Argument> arguments = Arguments();
    const auto defined = calls_.find(name.text);
    if (defined == calls_.end()) return CallFunction(name, arguments, context_, builder_);
    if (!arguments.empty()) Fail(name, fmt::format("{}() takes no arguments", name.text));
    return builder_.Include(defined->second.tape());
  }

  std::vector<Argument> Arguments() {
    std::vector<Argument> arguments;
    if (Accept(')')) return arguments;
    do {
      const Token& start = Peek();
      const bool is_string = start.kind == Token::Kind::kString;
      if (is_string) Take();
      arguments.push_back({start, is_string ? -1 : Comparison()});
    } while (Accept(','));
    if (!Accept(')')) Expected("\",\" or \")\"");
    return arguments;
  }

  const ExpressionContext& context_;
  TapeBuilder& builder_;
  std::map<std::string, StepId, std::less<>>& names_;
  const std::map<std::string, Field, std::less<>>& calls_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int depth_ = 0;
};

Compiler::Compiler(ExpressionContext context) : context_(std::move(context)) {
  for (int axis = 0; axis < 3; ++axis) {
    names_.emplace(std::string(1, "xyz"[axis]), builder_.Coordinate(axis));
  }
}

void Compiler::Define(const std::string& name, double value) {
  names_[name] = builder_.Constant(value);
}

Field Compiler::Compile(std::string_view text) {
  Tape tape = builder_.Extract(Parser(*this, text).Program());
  const ExpressionLimits& limits = context_.limits;
  int octaves = 0;
  for (const kernel::Noise& noise : tape.noises) octaves += noise.octaves;
  if (octaves > limits.max_octaves) {
    throw ExpressionError(0, fmt::format("the noises have {} octaves in all; the limit is {}",
                                         octaves, limits.max_octaves));
  }
  if (std::ssize(tape.heightmaps) > limits.max_heightmaps) {
    throw ExpressionError(0, fmt::format("the expression uses {} heightmaps; the limit is {}",
                                         tape.heightmaps.size(), limits.max_heightmaps));
  }
  return {std::move(tape), context_.cell_size};
}

}  // namespace karst::inline expression
