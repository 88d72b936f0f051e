// Debian 12's build of this library lays its classes out otherwise than its header does.
#define TINYGLTF_IMPLEMENTATION
#include <tiny_gltf.h>
