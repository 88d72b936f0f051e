// What the parts of the tape's GLSL back end share.
#pragma once

#include <string>

#include "server/field/tape.h"

namespace karst::glsl {

std::string Literal(double value, bool wide);
std::string Literal(const kernel::Noise& noise);

// The steps whose noise is worked out for several points at once, and then given to the rest.
std::vector<StepId> SharedNoises(const Tape& tape);

int CoarsestFineLevel(const Tape& tape);

// The two halves of Field::MeshingGlsl.
std::string ForSharedNoises(const Tape& tape);
std::string ForBounds(const Tape& tape, double cell_size);

// A coordinate of the Position `point`, in metres.
std::string Coordinate(std::string_view point, int axis, double cell_size);

}  // namespace karst::glsl
