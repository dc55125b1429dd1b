// TEAM Workshop problem 7: a racetrack coil over an aluminium plate with a hole. Lengths in mm.
// The plan is meshed once and drawn up in layers, which are thin at the faces of the plate.
SetFactory("OpenCASCADE");
DefineConstant[size = 13]; // of the elements in the plan of the plate
bottom = -500;

Rectangle(1) = {0, 0, bottom, 294, 294};
Rectangle(2) = {18, 18, bottom, 108, 108};
Rectangle(3) = {94, 0, bottom, 200, 200, 50};
Rectangle(4) = {119, 25, bottom, 150, 150, 25};
Rectangle(5) = {-500, -500, bottom, 1294, 1294};
BooleanFragments{Surface{1:5}; Delete;}{}

// Raise draws the plan through the heights z(), and leaves it at the last of them.
Macro Raise
  height = z(#z() - 1) - z(0);
  count() = {};
  top() = {};
  For k In {1:#z() - 1}
    count() += 1;
    top() += (z(k) - z(0)) / height;
  EndFor
  Extrude{0, 0, height}{
    Surface{Surface In BoundingBox{-501, -501, z(0) - 1, 795, 795, z(0) + 1}}; Layers{count(), top()}; Recombine;
  }
Return

z() = {bottom, -200, -80, -28, -8, 0};
Call Raise;
z() = {0, 3.5, 8.5, 13.5, 17, 19}; // the plate
Call Raise;
z() = {19, 25, 31, 37, 43, 49};
Call Raise;
z() = {49, 60, 80, 110, 149}; // the coil
Call Raise;
z() = {149, 190, 300, 650};
Call Raise;

plate() = Volume In BoundingBox{-1, -1, -1, 295, 295, 20};
plate() -= Volume In BoundingBox{17, 17, -1, 127, 127, 20}; // the hole
coil() = Volume In BoundingBox{93, -1, 48, 295, 201, 150};
coil() -= Volume In BoundingBox{118, 24, 48, 270, 176, 150}; // the bore
coil() -= Volume In BoundingBox{243, -1, 48, 295, 51, 150}; // over the corner of the plate
air() = Volume{:};
air() -= {plate(), coil()};
Physical Volume("plate") = {plate()};
Physical Volume("coil") = {coil()};
Physical Volume("air") = {air()};

Field[1] = Box;
Field[1].XMin = 0; Field[1].XMax = 294;
Field[1].YMin = 0; Field[1].YMax = 294;
Field[1].ZMin = -1000; Field[1].ZMax = 1000;
Field[1].VIn = size; Field[1].VOut = 30 * size; Field[1].Thickness = 500;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
