// A closed ferrite core with two rectangular windings, one over the other, on one leg. Lengths in mm.
SetFactory("OpenCASCADE");
DefineConstant[size = 5.5]; // of the elements in the core and the windings

// The core lies in the x-z plane. Its legs are 10 x 10, and the wound one is centred on the z axis.
Box(1) = {-5, -5, -22, 36, 10, 44};
Box(2) = {5, -6, -12, 16, 12, 24};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

// Each winding is 3 thick and 20 high.
For k In {0:1}
  inner = 7 + 3 * k;
  Box(4) = {-inner - 3, -inner - 3, -10, 2 * inner + 6, 2 * inner + 6, 20};
  Box(5) = {-inner, -inner, -11, 2 * inner, 2 * inner, 22};
  BooleanDifference(6 + k) = {Volume{4}; Delete;}{Volume{5}; Delete;};
EndFor

Box(8) = {-45, -45, -55, 110, 90, 110};
BooleanFragments{Volume{3, 6, 7, 8}; Delete;}{}

Physical Volume("core") = {3};
Physical Volume("primary") = {6};
Physical Volume("secondary") = {7};
air() = Volume{:};
air() -= {3, 6, 7};
Physical Volume("air") = {air()};

MeshSize{PointsOf{Volume{air()};}} = 5 * size;
MeshSize{PointsOf{Volume{3, 6, 7};}} = size;
