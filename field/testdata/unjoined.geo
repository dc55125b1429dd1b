// A round coil cut out of the air, but never joined to it: each is meshed on its own.
SetFactory("OpenCASCADE");
Torus(1) = {0, 0, 0, 2, 0.7};
Torus(2) = {0, 0, 0, 2, 0.7};
Rotate{{0, 0, 1}, {0, 0, 0}, 0.3}{Volume{2};}
Box(3) = {-4, -4, -2, 8, 8, 4};
BooleanDifference(4) = {Volume{3}; Delete;}{Volume{2}; Delete;};
Physical Volume("coil") = {1};
Physical Volume("air") = {4};
Mesh.MeshSizeMax = 0.8;
