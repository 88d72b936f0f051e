// The built-in functions of the expression language, written in the tape's simple steps.
#pragma once

#include "server/expression/parser.h"

namespace karst::inline expression {

struct Argument {
  Token start;
  StepId value;  // -1 for a string, which is `start` itself.
};

// Throws ExpressionError.
StepId CallFunction(const Token& name, const std::vector<Argument>& arguments,
                    const ExpressionContext& context, TapeBuilder& builder);

}  // namespace karst::inline expression
