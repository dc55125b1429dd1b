// The coil round an iron tube, in a cube of air; h is the size of the cells in the tube, in m.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.003];
Cylinder(1) = {0, 0, -0.05, 0, 0, 0.1, 0.015};
Cylinder(11) = {0, 0, -0.05, 0, 0, 0.1, 0.010};
Cylinder(2) = {0, 0, -0.02, 0, 0, 0.04, 0.020};
Cylinder(12) = {0, 0, -0.02, 0, 0, 0.04, 0.016};
BooleanDifference(21) = {Volume{1}; Delete;}{Volume{11}; Delete;};
BooleanDifference(22) = {Volume{2}; Delete;}{Volume{12}; Delete;};
Box(3) = {-0.07, -0.07, -0.07, 0.14, 0.14, 0.14};
BooleanFragments{Volume{21, 22, 3}; Delete;}{}
air() = Volume{:};
air() -= {21, 22};
Physical Volume("tube", 1) = {21};
Physical Volume("coil", 2) = {22};
Physical Volume("air", 3) = {air()};
Physical Surface("outer", 4) = Abs(CombinedBoundary{Volume{:};});
MeshSize{PointsOf{Volume{:};}} = 5 * h;
MeshSize{PointsOf{Volume{21, 22};}} = h;
