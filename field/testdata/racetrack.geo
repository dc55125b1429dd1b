// A racetrack coil of unit section in a box of air, in tetrahedra.
SetFactory("OpenCASCADE");
Rectangle(1) = {-3.5, -2.5, 0, 7, 5, 1.5};
Rectangle(2) = {-2.5, -1.5, 0, 5, 3, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Extrude{0, 0, 1}{Surface{3};}
Box(2) = {-5, -4, -1, 10, 8, 3};
BooleanFragments{Volume{1, 2}; Delete;}{}
Physical Volume("coil") = {1};
Physical Volume("air") = {2};
MeshSize{PointsOf{Volume{2};}} = 2;
MeshSize{PointsOf{Volume{1};}} = 0.3;
