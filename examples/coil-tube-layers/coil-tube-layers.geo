// An eighth of a coil round an iron tube, with thin layers under the faces of the tube. Lengths in mm.
// The plan is meshed once and drawn up along z, which gives hexahedra and prisms.
DefineConstant[segments = 8]; // in the quarter circle

// Circles: the tube's inside and outside, then the coil's.
radius() = {10, 15, 16, 20};
Point(1) = {0, 0, 0, 3};
For k In {0:3}
  Point(10 + k) = {radius(k), 0, 0, 3};
  Point(20 + k) = {0, radius(k), 0, 3};
  Circle(10 + k) = {10 + k, 1, 20 + k};
  Transfinite Curve{10 + k} = segments + 1;
EndFor

// The rings between them: tube, gap and coil.
For k In {0:2}
  Line(20 + k) = {10 + k, 11 + k};
  Line(30 + k) = {20 + k, 21 + k};
  Curve Loop(1 + k) = {20 + k, 11 + k, -(30 + k), -(10 + k)};
  Plane Surface(1 + k) = {1 + k};
  Transfinite Surface{1 + k};
  Recombine Surface{1 + k};
EndFor
Transfinite Curve{20, 30} = 15 Using Bump 0.15; // the skin depth at 1 kHz is 0.8
Transfinite Curve{21, 31} = 2;
Transfinite Curve{22, 32} = 4;

// The bore, and the air out to the walls.
Line(40) = {1, 10};
Line(41) = {1, 20};
Curve Loop(4) = {40, 10, -41};
Plane Surface(4) = {4};
Point(30) = {70, 0, 0, 12};
Point(31) = {70, 70, 0, 12};
Point(32) = {0, 70, 0, 12};
Line(42) = {13, 30};
Line(43) = {30, 31};
Line(44) = {31, 32};
Line(45) = {32, 23};
Curve Loop(5) = {42:45, -13};
Plane Surface(5) = {5};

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
    Surface{Surface In BoundingBox{-1, -1, z(0) - 0.1, 71, 71, z(0) + 0.1}}; Layers{count(), top()}; Recombine;
  }
Return

z() = {0, 5, 10, 14, 17.5, 20}; // the coil ends here
Call Raise;
z() = {20, 23, 27, 32, 37, 42, 45.5, 47.8, 49, 49.7, 50}; // and the tube here
Call Raise;
z() = {50, 50.5, 51.7, 54, 58, 63, 70};
Call Raise;

tube() = Volume In BoundingBox{-1, -1, -1, 15.1, 15.1, 50.1};
tube() -= Volume In BoundingBox{-1, -1, -1, 10.1, 10.1, 50.1};
coil() = Volume In BoundingBox{-1, -1, -1, 20.1, 20.1, 20.1};
coil() -= Volume In BoundingBox{-1, -1, -1, 16.1, 16.1, 20.1};
air() = Volume{:};
air() -= {tube(), coil()};
Physical Volume("tube") = {tube()};
Physical Volume("coil") = {coil()};
Physical Volume("air") = {air()};
