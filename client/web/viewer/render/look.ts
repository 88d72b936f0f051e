// The uniforms that give the shared shaders their look. The native viewer's surroundings.cc and
// solid_noise.cc explain each; tests/web/page.test.js compares the pictures.

import { MathUtils, Matrix4, Vector3 } from "three";
import type { Camera } from "../camera.js";
import type { Planet } from "../world.js";

const BOND_PERIOD = 12;
const FLAT_SUN = new Vector3(0.88, 0.39, 0.24);
const PLANET_SUN = new Vector3(0.88, 0.6, 0.24);
const SPACE_SUN = new Vector3(0.88, 1.1, 0.24);
const LEAST_HAZE_RANGE = 4000;
const PLANET_HAZE_SHARE = 0.25;
const LIMB_SCALE_HEIGHTS = 0.4;
const LEAST_LIMB_RADIANS = 0.004;

const SQUEEZES = [1, 1, 1, 2.2, 2.4, 0.25, 2, 0.6, 1, 1, 1];
const WAVELENGTHS = SQUEEZES.map((_, i) => Math.fround(520 / 2.6 ** i));
const LATTICES = WAVELENGTHS.map((wavelength, i) => {
  const axis = new Vector3(Math.cos(2.4 * i), 0.7, Math.sin(2.4 * i)).normalize();
  const size = new Vector3().setScalar(1 / wavelength);
  return new Matrix4().makeRotationAxis(axis, 0.9 + 0.37 * i).scale(size);
});

export function toSun({ eye, frame }: Camera, planet: Planet | undefined): Vector3 {
  const way = planet ? SPACE_SUN.clone().lerp(PLANET_SUN, planet.airAt(eye)) : FLAT_SUN.clone();
  return way.normalize().applyQuaternion(frame);
}

export function airUniforms(camera: Camera, planet: Planet | undefined, viewRadius: number) {
  const { eye } = camera;
  const altitude = planet?.altitudeOf(eye) ?? eye.y;
  const inBond = (metres: number) => MathUtils.euclideanModulo(metres, BOND_PERIOD);
  const limb = LIMB_SCALE_HEIGHTS * (planet?.scaleHeight ?? 0);
  return {
    u_frame: new Matrix4().makeRotationFromQuaternion(camera.frame),
    u_altitude: altitude,
    u_to_sun: toSun(camera, planet),
    u_view_radius: viewRadius,
    u_foot_in_bond: eye.clone().addScaledVector(camera.up, -altitude).toArray().map(inBond),
    u_altitude_in_bond: inBond(altitude),
    u_curvature: planet ? 1 / Math.max(eye.distanceTo(planet.center), 1) : 0,
    u_air: planet?.airAt(eye) ?? 1,
    u_haze_range: Math.max((planet ? PLANET_HAZE_SHARE : 1) * viewRadius, LEAST_HAZE_RANGE),
    u_limb_height: Math.max(limb, LEAST_LIMB_RADIANS * altitude),
  };
}

export function noiseUniforms({ eye, up }: Camera, planet: Planet | undefined) {
  const altitude = planet?.altitudeOf(eye) ?? eye.y;
  const places = LATTICES.map((lattice, i) =>
    eye
      .clone()
      .addScaledVector(up, (SQUEEZES[i] - 1) * altitude)
      .applyMatrix4(lattice),
  );
  const cells = places.map((place) => place.clone().floor());
  return {
    u_noise_to_lattice: LATTICES.flatMap(
      (lattice, i) => lattice.clone().setPosition(places[i].sub(cells[i])).elements,
    ),
    u_noise_cell: cells.flatMap((cell) => cell.toArray()),
    u_noise_wavelength: WAVELENGTHS,
    u_noise_squeeze: SQUEEZES,
  };
}
