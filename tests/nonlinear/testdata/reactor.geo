// A three-phase reactor with gapped legs, in mm, and a plate beside it. The mesh is very coarse.
SetFactory("OpenCASCADE");
Rectangle(1) = {-50, 25, 0, 100, 20};
Rectangle(2) = {-50, -45, 0, 100, 20};
For k In {0:2}
  Rectangle(3 + k) = {-50 + 40 * k, -25, 0, 20, 49.7};
  Rectangle(6 + k) = {-58 + 40 * k, -22, 0, 6, 44};
  Rectangle(9 + k) = {-28 + 40 * k, -22, 0, 6, 44};
EndFor
Rectangle(12) = {62, -40, 0, 3, 80};
Rectangle(13) = {-110, -90, 0, 220, 180};
BooleanFragments{ Surface{1:13}; Delete; }{}

air() = Surface{:};
air() -= {1:12};
Physical Surface("yokes") = {1, 2};
Physical Surface("legs") = {3:5};
Physical Surface("a_go") = {6};
Physical Surface("b_go") = {7};
Physical Surface("c_go") = {8};
Physical Surface("a_return") = {9};
Physical Surface("b_return") = {10};
Physical Surface("c_return") = {11};
Physical Surface("plate") = {12};
Physical Surface("air") = {air()};
MeshSize{ PointsOf{ Surface{:}; } } = 50;
MeshSize{ PointsOf{ Surface{1:12}; } } = 9;
