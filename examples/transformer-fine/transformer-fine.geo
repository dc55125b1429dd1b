// The section of a shell-type transformer, in mm.
SetFactory("OpenCASCADE");
DefineConstant[size = 0.64];

Rectangle(1) = {-60, -50, 0, 120, 100};
Rectangle(2) = {-40, -30, 0, 20, 60};
Rectangle(3) = {20, -30, 0, 20, 60};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2, 3}; Delete; };

Rectangle(5) = {22.5, -27.5, 0, 7.5, 55};
Rectangle(6) = {-30, -27.5, 0, 7.5, 55};
Rectangle(7) = {32.5, -27.5, 0, 5, 55};
Rectangle(8) = {-37.5, -27.5, 0, 5, 55};
Rectangle(9) = {-80, -70, 0, 160, 140};
BooleanFragments{ Surface{4:9}; Delete; }{}

air() = Surface{:};
air() -= {4:8};
Physical Surface("core") = {4};
Physical Surface("primary_go") = {5};
Physical Surface("primary_return") = {6};
Physical Surface("secondary_go") = {7};
Physical Surface("secondary_return") = {8};
Physical Surface("air") = {air()};

MeshSize{ PointsOf{ Surface{:}; } } = 1.7 * size;
MeshSize{ PointsOf{ Surface{4:8}; } } = size;
