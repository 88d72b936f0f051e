// The steps of a tape that take more than one operation. GLSL's own exp and atan differ between
// drivers, and have no doubles. Stored worlds depend on every constant here.

#ifdef __cplusplus
const double kHalfTurn = 3.141592653589793;
#else
const double kHalfTurn = 3.141592653589793lf;
#endif

// Exp is 0 below the first, and grows no more above the second. Floats end there.
const float kLeastExponent = -87.0f;
const float kMostExponent = 88.0f;

// The exponent is a whole number of halvings or doublings, and a rest for Taylor's series.
inline float Exp(float exponent) {
  float a = exponent > kLeastExponent ? min(exponent, kMostExponent) : kLeastExponent;
  precise float twos = floor(a * 1.44269504f + 0.5f);
  // The logarithm of 2 is in two parts. The first is so short that its product is exact.
  precise float r = (a - twos * 0.693359375f) + twos * 2.12194440e-4f;
  precise float tail =
      4.16666667e-2f + r * (8.33333333e-3f + r * (1.38888889e-3f + r * 1.98412698e-4f));
  precise float series = 1.0f + r * (1.0f + r * (0.5f + r * (0.166666667f + r * tail)));
  precise float result = series * intBitsToFloat((int(twos) + 127) << 23);
  return exponent >= kLeastExponent ? result : 0.0f;
}

// One step of Newton's method makes up for a driver that divides doubles as if they were floats.
inline double FullQuotient(double dividend, double divisor) {
  precise double rough = dividend / divisor;
  precise double correction = (dividend - rough * divisor) / divisor;
  precise double result = rough + correction;
  return result;
}

// The polynomial of degree 5 with these coefficients, the lowest first.
inline double Polynomial(double s, int a, int b, int c, int d, int e, int f) {
  precise double high = double(d) + s * (double(e) + s * double(f));
  precise double result = double(a) + s * (double(b) + s * (double(c) + s * high));
  return result;
}

// Pade's approximation, which has all of a double's digits up to the tangent of 22.5 degrees.
inline double SmallArctangent(double t) {
  precise double s = t * t;
  double upper = Polynomial(s, 305540235, 698377680, 552473922, 175855680, 19225635, 327680);
  double lower = Polynomial(s, 305540235, 800224425, 758107350, 312161850, 52026975, 2401245);
  precise double result = t * FullQuotient(upper, lower);
  return result;
}

// The angle of the point (x, y), above -pi and up to pi. It is 0 at the origin.
inline double Atan2(double y, double x) {
  double near = min(abs(x), abs(y));
  double far = max(abs(x), abs(y));
  // From the nearest axis, or else from the diagonal.
  precise double border = far * 0.41421356f;
  bool is_diagonal = near > border;
  precise double across = is_diagonal ? near - far : near;
  precise double along = is_diagonal ? near + far : far;
  double t = FullQuotient(across, along == 0.0f ? double(1) : along);
  // An infinite operand leaves no number.
  precise double angle = SmallArctangent(abs(t) < 1.0f ? t : double(0));
  angle = is_diagonal ? kHalfTurn * 0.25f + angle : angle;
  angle = abs(y) > abs(x) ? kHalfTurn * 0.5f - angle : angle;
  angle = x < 0.0f ? kHalfTurn - angle : angle;
  return y < 0.0f ? -angle : angle;
}

// The Bezier curve with the control values 0, `first`, `second` and 1. It is 0 before `at` = 0, and
// 1 after 1. With `first` and `second` from 0 to 1, it never falls.
#define KARST_EASE(Real)                                                       \
  inline Real Ease(Real at, Real first, Real second) {                         \
    Real t = at > 0.0f ? min(at, Real(1)) : Real(0);                           \
    precise Real u = 1.0f - t;                                                 \
    precise Real result = 3.0f * u * t * (u * first + t * second) + t * t * t; \
    return result;                                                             \
  }
KARST_EASE(float)
KARST_EASE(double)

// In cells, and half a step of a Position more, so that rounding down finds the nearest. A shift
// can lead anywhere, so it is kept to where the sum of three coordinates still fits an int.
inline double CellsToRound(double metres, double cells_per_metre) {
  const double kReach = 536870912.0f;
  const double kHalfStep = 0.5f / 65536.0f;
  precise double cells = metres * cells_per_metre + kHalfStep;
  return cells > -kReach ? min(cells, kReach) : -kReach;
}

inline int FracOfCells(double cells) {
  precise double steps = (cells - floor(cells)) * 65536.0f;
  return min(int(steps), 65535);
}

// The Position nearest to a point in metres.
inline Position PositionNear(double x, double y, double z, double cells_per_metre) {
  double u = CellsToRound(x, cells_per_metre);
  double v = CellsToRound(y, cells_per_metre);
  double w = CellsToRound(z, cells_per_metre);
  Position p;
  p.cell = ivec3(int(floor(u)), int(floor(v)), int(floor(w)));
  p.frac = ivec3(FracOfCells(u), FracOfCells(v), FracOfCells(w));
  return p;
}

#ifndef __cplusplus
// A driver may give 6 / 3 as a little less than 2, and its floor would then be wrong wherever the
// dividend is that whole number. Products of whole numbers below `exact` are never rounded, so
// this changes nothing where division is right, as in C++.
#define KARST_FLOOR_OF_QUOTIENT(Real, exact)                                              \
  Real FloorOfQuotient(Real quotient, Real dividend, Real divisor) {                      \
    precise Real next = floor(quotient) + 1.0;                                            \
    precise Real product = next * divisor;                                                \
    bool is_exact = divisor == floor(divisor) && divisor != 0.0 && abs(dividend) < exact; \
    return is_exact && product == dividend ? next : floor(quotient);                      \
  }
KARST_FLOOR_OF_QUOTIENT(float, 1.6e7)
KARST_FLOOR_OF_QUOTIENT(double, 9e15)
#endif
