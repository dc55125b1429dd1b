// The section of the coil and its tube in blocks of triangles, with about `cells` cells along each side.
DefineConstant[cells = 100];
r[] = {0, 0.010, 0.015, 0.016, 0.020, 0.070};
rShare[] = {0.15, 0.35, 0.05, 0.15, 0.3};
z[] = {-0.07, -0.05, -0.02, 0.02, 0.05, 0.07};
zShare[] = {0.1, 0.25, 0.3, 0.25, 0.1};
For i In {0:5}
  For j In {0:5}
    p = 10 * i + j + 1;
    Point(p) = {r[i], z[j], 0};
    If (i > 0)
      Line(100 + p) = {p - 10, p};
      Transfinite Curve{100 + p} = Round(cells * rShare[i - 1]) + 1;
    EndIf
    If (j > 0)
      Line(200 + p) = {p - 1, p};
      Transfinite Curve{200 + p} = Round(cells * zShare[j - 1]) + 1;
    EndIf
    If (i > 0 && j > 0)
      Curve Loop(p) = {99 + p, 200 + p, -(100 + p), -(190 + p)};
      Plane Surface(p) = {p};
      Transfinite Surface{p};
    EndIf
  EndFor
EndFor
air() = Surface{:};
air() -= {23, 24, 25, 44};
Physical Surface("tube", 1) = {23, 24, 25};
Physical Surface("coil", 2) = {44};
Physical Surface("air", 3) = {air()};
