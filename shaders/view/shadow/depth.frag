#version 330 core
// For passes that keep only depth.

void main() {}
