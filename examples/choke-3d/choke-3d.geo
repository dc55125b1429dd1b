// An eighth of a choke on a gapped E-E core, in mm. The flux in the centre leg runs along z.
//   gmsh -3 choke-3d.geo
SetFactory("OpenCASCADE");
DefineConstant[size = 6, gap = 0.6];

Box(1) = {0, 0, gap / 2, 10, 15, 20 - gap / 2}; // centre leg
Box(2) = {0, 0, 20, 35, 15, 10};                // yoke
Box(3) = {25, 0, 0, 10, 15, 20};                // outer leg
BooleanUnion(4) = { Volume{1}; Delete; }{ Volume{2, 3}; Delete; };

Box(5) = {0, 0, 0, 22, 27, 17};
Box(6) = {0, 0, 0, 13, 18, 17};
BooleanDifference(7) = { Volume{5}; Delete; }{ Volume{6}; Delete; };

Box(8) = {0, 0, 0, 80, 80, 80};
BooleanFragments{ Volume{4, 7, 8}; Delete; }{}

air() = Volume{:};
air() -= {4, 7};
Physical Volume("core") = {4};
Physical Volume("coil") = {7};
Physical Volume("air") = {air()};

MeshSize{ PointsOf{ Volume{:}; } } = 6 * size;
MeshSize{ PointsOf{ Volume{4, 7}; } } = size;
