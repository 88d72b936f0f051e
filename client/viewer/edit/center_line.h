// The lines that the server's curved brushes follow, as rows of points.
#pragma once

#include <glm/glm.hpp>
#include <vector>

namespace karst::viewer {

using Line = std::vector<glm::dvec3>;

// `controls` may not be empty, and a Bezier curve has at most four. No two neighbours in a result
// coincide.
Line BezierLine(const Line& controls);
Line SplineLine(const Line& controls);

}  // namespace karst::viewer
