// What the parts of the tape's GLSL back end share. All but Unshared take a tape from Unshared.
#pragma once

#include <string>

#include "server/glsl/field_glsl.h"

namespace karst::glsl {

// The same tape, with a constant of its own for each step that uses one, as wide as that step. So
// the steps' numbers do not depend on which constants happen to be equal.
Tape Unshared(const Tape& tape);

// The uniform block for the tape's numbers, and the variables that the functions below name.
FieldGlsl Numbers(const Tape& tape, double cell_size, std::string_view name,
                  const GlslOptions& options);

// The variable for a constant's or a noise's step. A heightmap's has several, which start so. A
// shifted noise's has another with "_cells_per_metre" after it.
std::string NumberOf(std::string_view name, StepId id);

// Whether the step divides by a constant that has a reciprocal, even as a float. That is in the
// constant's variable with "_inverse" after it, and serves where the last bit does not matter.
bool DividesByKnown(const Tape& tape, const Step& step);

// The value of a noise's step at the Position `point`.
std::string NoiseValue(const Tape& tape, std::string_view name, StepId id, std::string_view point);

// A coordinate of the Position `point`, in metres.
std::string Coordinate(std::string_view name, std::string_view point, int axis);

std::string Literal(double value, bool wide);

// The part of ForMeshing that is for bounds.
std::string ForBounds(const Tape& tape);

}  // namespace karst::glsl
