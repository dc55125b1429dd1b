// A winding 0.2 thick over the whole of a ring of square section, in a box of air, in tetrahedra.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, -0.7, 0, 0, 1.4, 2.2};
Cylinder(2) = {0, 0, -0.7, 0, 0, 1.4, 0.8};
Cylinder(3) = {0, 0, -0.5, 0, 0, 1, 2};
Cylinder(4) = {0, 0, -0.5, 0, 0, 1, 1};
BooleanDifference(5) = {Volume{3}; Delete;}{Volume{4}; Delete;};
BooleanDifference(6) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanDifference(7) = {Volume{6}; Delete;}{Volume{5};};
Box(8) = {-4, -4, -3, 8, 8, 6};
BooleanFragments{Volume{5, 7, 8}; Delete;}{}
Physical Volume("core") = {5};
Physical Volume("coil") = {7};
Physical Volume("air") = {8};
MeshSize{PointsOf{Volume{8};}} = 2.5;
MeshSize{PointsOf{Volume{7};}} = 0.3;
