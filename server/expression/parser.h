// The expression language of world files. docs/world-file.md describes it.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "server/expression/lexer.h"
#include "server/field/field.h"

namespace karst::inline expression {

struct ExpressionLimits {
  int max_steps = 2000;   // Arithmetic steps, after constants are folded.
  int max_depth = 100;    // Of brackets and signs.
  int max_octaves = 200;  // In all noises together.
  int max_heightmaps = 8;
  int max_heightmap_side = kMaxRasterSide;
};

struct ExpressionContext {
  std::int64_t seed = 0;
  double cell_size = 1;
  ExpressionLimits limits;
  // For the two forms of heightmap(): with its scales as arguments, and with the files' own. Each
  // throws std::exception with the reason if a file cannot be used.
  std::function<std::shared_ptr<const Heightmap>(const std::string& path,
                                                 const std::string& options)>
      load_heightmap;
  std::function<std::shared_ptr<const Heightmap>(const std::vector<std::string>& paths,
                                                 const std::string& options)>
      load_tagged_heightmap;
};

// Compiles expressions. Names that one expression defines stay known to later ones.
class Compiler {
 public:
  explicit Compiler(ExpressionContext context);

  // Throws ExpressionError.
  Field Compile(std::string_view text);

  // Makes `name` stand for a number.
  void Define(const std::string& name, double value);

  // Makes `name()` stand for a field.
  void DefineCall(const std::string& name, const Field& field) { calls_[name] = field; }

 private:
  class Parser;

  ExpressionContext context_;
  TapeBuilder builder_;
  std::map<std::string, StepId, std::less<>> names_;
  std::map<std::string, Field, std::less<>> calls_;
};

}  // namespace karst::inline expression
