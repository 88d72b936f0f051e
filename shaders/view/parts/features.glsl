// What a program is compiled for. Shading, in shading.cc, defines the macro. Without it, a program
// is ready for anything.

struct Features {
  bool quick;  // Whether speed matters more than the finest look.
  bool textures;
  bool shadows;
  bool planet;
};

#ifndef FEATURES
#define FEATURES Features(false, true, true, true)
#endif

const Features kFeatures = FEATURES;

// These two are for sea.glsl, and are 0 or 1.
#ifndef SEA
#define SEA 0
#endif
#ifndef MIRROR
#define MIRROR 0
#endif

const bool kHasSea = SEA != 0;

// 1 if the world has textures of its own, for material_textures.glsl.
#ifndef OWN_TEXTURES
#define OWN_TEXTURES 0
#endif

// So that snow in the sun keeps its shading. The palette's colours have it already.
const float kAlbedoOfWhite = 0.6;
