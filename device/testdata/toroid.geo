// A gapped toroid with one go and one return conductor, in mm, graded towards the gap's corners.
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 20};
Disk(2) = {0, 0, 0, 12};
Rectangle(3) = {10, -0.1, 0, 12, 0.2};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{2, 3}; Delete; };
Disk(5) = {-9, 0, 0, 2};
Disk(6) = {-23, 0, 0, 2};
Rectangle(7) = {-40, -40, 0, 80, 80};
BooleanFragments{ Surface{4:7}; Delete; }{}
Physical Surface("core") = {4};
Physical Surface("go") = {5};
Physical Surface("back") = {6};
air() = Surface{:};
air() -= {4, 5, 6};
Physical Surface("air") = air();

Field[1] = MathEval;
Field[1].F = "Min(0.004 + 0.1 * Sqrt((Abs(x - 16) - 4)^2 + (Abs(y) - 0.1)^2), 0.25 + 0.08 * Sqrt((Abs(x + 16) - 7)^2 + y^2))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
