import { along, distance, dot, type Vec, ZERO } from "../vec.js";

/** The vectors x with dot(normal, x) >= least. */
export interface HalfSpace {
  normal: Vec;
  least: number;
}

const ROUNDING = 1e-9;

const lack = (limit: HalfSpace, x: Vec): number => limit.least - dot(limit.normal, x);

/** The vector nearest to `wanted` that is in all, on at most two of their planes; or else zero. */
export function nearestWithin(wanted: Vec, limits: readonly HalfSpace[]): Vec {
  let best: Vec | undefined;
  const consider = (x: Vec): void => {
    if (best && distance(x, wanted) >= distance(best, wanted)) return;
    if (limits.every((limit) => lack(limit, x) <= ROUNDING)) best = x;
  };
  consider(wanted);
  for (const limit of limits) {
    if (lack(limit, wanted) > 0) consider(along(wanted, limit.normal, lack(limit, wanted)));
  }
  if (best) return best;

  for (const [i, a] of limits.entries()) {
    for (const b of limits.slice(0, i)) {
      const cosine = dot(a.normal, b.normal);
      const sineSquared = 1 - cosine * cosine;
      if (sineSquared < ROUNDING) continue;
      const alongA = (lack(a, wanted) - cosine * lack(b, wanted)) / sineSquared;
      const alongB = (lack(b, wanted) - cosine * lack(a, wanted)) / sineSquared;
      if (alongA >= 0 && alongB >= 0)
        consider(along(along(wanted, a.normal, alongA), b.normal, alongB));
    }
  }
  return best ?? ZERO;
}
