#include "client/viewer/gl/solid_noise.h"

#include <array>
#include <cstdint>
#include <glm/gtc/matrix_transform.hpp>

#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr int kOctaves = 11;  // As in noise.glsl.
constexpr double kLongestWavelength = 520;
constexpr double kLacunarity = 2.6;

// Octaves that are squeezed in height read as beds of rock, and stretched ones as rain streaks.
constexpr std::array<double, kOctaves> kSqueeze = {1, 1, 1, 2.2, 2.4, 0.25, 2, 0.6, 1, 1, 1};

}  // namespace

void BindSolidNoise(const Program& program, glm::dvec3 eye, const std::optional<Planet>& planet) {
  const glm::dvec3 lift = planet ? Gravity{planet->center}.UpAt(eye) * planet->AltitudeOf(eye)
                                 : glm::dvec3(0, eye.y, 0);
  std::array<glm::mat4, kOctaves> to_lattice;
  std::array<glm::uvec3, kOctaves> cells;
  std::array<float, kOctaves> wavelengths;
  std::array<float, kOctaves> squeezes;
  for (int i = 0; i < kOctaves; ++i) {
    wavelengths[i] = kLongestWavelength / std::pow(kLacunarity, i);
    // Each lattice is turned its own way, so that none lines up with another or with level ground.
    const glm::dvec3 axis(std::cos(2.4 * i), 0.7, std::sin(2.4 * i));
    glm::dmat4 lattice = glm::scale(glm::rotate(glm::dmat4(1), 0.9 + 0.37 * i, axis),
                                    glm::dvec3(1) / double{wavelengths[i]});
    const glm::dvec3 place = glm::dmat3(lattice) * (eye + (kSqueeze[i] - 1) * lift);
    lattice[3] = glm::dvec4(glm::fract(place), 1);
    to_lattice[i] = lattice;
    squeezes[i] = kSqueeze[i];
    cells[i] = glm::vec<3, std::int64_t>(glm::floor(place));  // Wraps, as the hash does.
  }
  program.Set("u_noise_to_lattice", to_lattice);
  program.Set("u_noise_cell", cells);
  program.Set("u_noise_wavelength", wavelengths);
  program.Set("u_noise_squeeze", squeezes);
}

}  // namespace karst::viewer
