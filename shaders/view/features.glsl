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
